"""Keeping what the undo history holds within a fixed amount of memory."""

from dataclasses import replace

from amtstudio.core.note import Region
from amtstudio.project.passage import Passage
from amtstudio.project.work import Work

MAX_HISTORY_BYTES = 256 * 2**20
_NOTE_BYTES = 250


class Allowance:
    """Given states from the newest back, it lets them keep what fits beside the present one.

    Detected notes that do not fit can be found again. A result that does not fit leaves its notes behind, as they
    last were, so that the run which replaced it can still be undone.
    """

    def __init__(self, present: Work) -> None:
        self._left = MAX_HISTORY_BYTES
        self._held = {key for passage in present.passages for key in (*_result_sizes(passage), id(passage.detected))}
        self._let_go: dict[tuple[int, Region], Passage] = {}

    def fitted(self, work: Work) -> Work:
        return work.with_each(self._fitted)

    def _fitted(self, passage: Passage) -> Passage:
        if passage.result is None:
            return passage
        if not self._affords(_result_sizes(passage)):
            if (key := (id(passage.result), passage.region)) not in self._let_go:
                self._let_go[key] = passage.without_result()
            return self._let_go[key]
        found = passage.detected
        if found is None or self._affords({id(found): _NOTE_BYTES * sum(map(len, found.picked))}):
            return passage
        return replace(passage, detected=None)

    def _affords(self, sizes: dict[int, int]) -> bool:
        cost = sum(size for key, size in sizes.items() if key not in self._held)
        if cost > self._left:
            return False
        self._left -= cost
        self._held.update(sizes)
        return True


def _result_sizes(passage: Passage) -> dict[int, int]:
    """Bytes, by the array's identity: a continued run shares its spectrogram with the run before it."""
    result = passage.result
    arrays = () if result is None else (result.spectrogram.values, result.activations, result.dictionary.atoms)
    return {id(array): array.nbytes for array in arrays}
