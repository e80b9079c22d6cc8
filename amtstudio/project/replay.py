"""A run's history, within a fixed amount of memory."""

from amtstudio.methods.base import Snapshot

MAX_REPLAY_BYTES = 128 * 2**20
_MAX_SNAPSHOTS = 240
# The start of a run is where most happens.
_ALWAYS_FIRST = 4


class Replay:
    """Keeps every iteration until it is full, then every second one, then every fourth."""

    def __init__(self, max_bytes: int = MAX_REPLAY_BYTES) -> None:
        self.snapshots: list[Snapshot] = []
        self._max_bytes = max_bytes
        self._stride = 1

    def record(self, snapshot: Snapshot) -> None:
        size = snapshot.activations.nbytes + snapshot.dictionary.atoms.nbytes
        room = min(self._max_bytes // size, _MAX_SNAPSHOTS)
        first = min(_ALWAYS_FIRST, max(room // 2, 1))

        def wanted(each: Snapshot) -> bool:
            return each.progress.iteration <= first or each.progress.iteration % self._stride == 0

        while room and wanted(snapshot):
            if len(self.snapshots) < room:
                self.snapshots = [*self.snapshots, snapshot.kept()]
                return
            self._stride *= 2
            self.snapshots = list(filter(wanted, self.snapshots))

    def finish(self, last: Snapshot) -> None:
        """End with the run's result, which the document holds anyway."""
        self.snapshots = [*(each for each in self.snapshots if each.progress.iteration < last.progress.iteration), last]
