"""Every method on every group of labelled recordings, with defaults, by `score.py`.

python -m benchmarks.accuracy [ROW...]
"""

import sys
import tempfile
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path

import amtstudio
from benchmarks.common import SCRATCH, SHARED, clips, judge, print_table, truth

PITCHED = ("piano-close", "piano-room", "quartet", "duet", "solo", "guitar", "voice", "fugue")
Options = Callable[[Path], dict[str, object]]


@cache
def keys_dictionary() -> Path:
    SCRATCH.mkdir(exist_ok=True)
    amtstudio.learn(SHARED / "data" / "keys", SCRATCH / "keys.amtdict")
    return SCRATCH / "keys.amtdict"


def with_keys(_: Path) -> dict[str, object]:
    return {"dictionary": keys_dictionary()}


def named(clip: Path) -> dict[str, object]:
    return {"instruments": ",".join(sorted({note.track for note in truth(clip)}))}


def blind(clip: Path) -> dict[str, object]:
    return {"sources": len({note.track for note in truth(clip)})}


def scores(method: str, options: Options, group: str) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        for clip in clips(group):
            amtstudio.transcribe(clip, method, **options(clip)).save(Path(folder, f"{clip.stem}.mid"))
        return judge().score_group(SHARED / "data" / group, Path(folder))


def table(title: str, groups: Sequence[str], figures: Sequence[str], rows: dict[str, Options]) -> None:
    """A row's name starts with its method."""
    rows = {name: options for name, options in rows.items() if not sys.argv[1:] or name.split(",")[0] in sys.argv[1:]}

    def row(name: str) -> list[str]:
        results = (scores(name.split(",")[0], rows[name], group) for group in groups)
        return [name, *(" / ".join(str(result[figure]) for figure in figures) for result in results)]

    if rows:
        print_table([title, *groups], map(row, rows))


def main() -> None:
    def plain(_: Path) -> dict[str, object]:
        return {}

    general = ("auto", "group-sparse", "sparse-coding", "harmonic", "prior-subspace", "eigeninstruments", "nmf")
    table("Note F / frame F", PITCHED, ("note", "frame"), dict.fromkeys(general, plain))
    piano = {"auto": plain, "auto, with the piano's keys": with_keys, "templates, with the piano's keys": with_keys}
    table("Note F / frame F / with offsets / velocity", PITCHED[:2], ("note", "frame", "note_off", "velocity"), piano)
    parts = {"eigeninstruments, named": named, "eigeninstruments, blind": blind}
    table("Part accuracy", ("duet", "quartet"), ("part_acc",), parts)
    drums = {"drums": plain, "auto, with drums": lambda _: {"with_drums": True}}
    table("Drum F", ("drums", "band"), ("drums",), drums)


if __name__ == "__main__":
    main()
