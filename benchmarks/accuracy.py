"""The methods on the labelled recordings, with their defaults.

python -m benchmarks.accuracy FOLDER [TABLE...]
"""

import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache, lru_cache
from pathlib import Path

import numpy as np
import soundfile

import amtstudio
from benchmarks.common import SCRATCH, Recordings, chosen, clips, print_table, truth
from benchmarks.measures import figures_of

PITCHED = ("piano-close", "piano-room", "quartet", "duet", "solo", "guitar", "voice", "fugue")
SONGS = ("song", "song-trio", "karaoke", "pop")
_ONE_TRACK = ("piano-close", "piano-room", "solo", "guitar", "bass", "singing")
_TAUGHT_SECONDS = 9.4
Options = Callable[[Path], dict[str, object]]


@cache
def keys_dictionary() -> Path:
    SCRATCH.mkdir(exist_ok=True)
    amtstudio.learn(Recordings.folder / "keys", SCRATCH / "keys.amtdict")
    return SCRATCH / "keys.amtdict"


def plain(_: Path) -> dict[str, object]:
    return {}


def with_keys(_: Path) -> dict[str, object]:
    return {"dictionary": keys_dictionary()}


def named(clip: Path) -> dict[str, object]:
    return {"instruments": ",".join(sorted({note.track for note in truth(clip)}))}


def blind(clip: Path) -> dict[str, object]:
    return {"sources": len({note.track for note in truth(clip)})}


@lru_cache(maxsize=16)
def transcriptions(method: str, options: Options, group: str) -> dict[Path, amtstudio.Transcription]:
    return {clip: amtstudio.transcribe(clip, method, **options(clip)) for clip in clips(group)}


@cache
def scores(method: str, options: Options, group: str) -> dict[str, float]:
    """The mean of each figure over the clips that have it."""
    figures = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        for clip, result in transcriptions(method, options, group).items():
            result.save(midi := Path(folder, "out.mid"), bends=group in SONGS)
            for name, value in figures_of(clip, midi).items():
                figures[name].append(value)
    return {name: round(float(np.mean(values)), 1) for name, values in figures.items()}


def table(title: str, groups: Sequence[str], figures: Sequence[str], rows: dict[str, Options]) -> None:
    """A row's name starts with its method."""

    def row(name: str) -> list[str]:
        results = (scores(name.split(",")[0], rows[name], group) for group in groups)
        return [name, *(" / ".join(str(result.get(figure, "-")) for figure in figures) for result in results)]

    print_table([title, *groups], map(row, rows))


def notes() -> None:
    table("Note F / frame F", (*PITCHED, "singing", "bass", "odd"), ("note", "frame"), {"auto": plain})
    odd = transcriptions("auto", plain, "odd")
    print_table(("odd", "Note F"), ((clip.stem, amtstudio.compare(truth(clip), odd[clip])["note"]) for clip in odd))


def methods() -> None:
    others = ("group-sparse", "sparse-coding", "harmonic", "prior-subspace", "eigeninstruments", "nmf")
    table("Note F / frame F", PITCHED, ("note", "frame"), dict.fromkeys(others, plain))


def piano() -> None:
    rows = {"auto": plain, "auto, with the piano's keys": with_keys, "templates, with the piano's keys": with_keys}
    table("Note F / frame F / with offsets / velocity", PITCHED[:2], ("note", "frame", "note_off", "velocity"), rows)


def songs() -> None:
    figures = ("melody_frame", "contour", "bass_frame", "drums", "kit")
    table(" / ".join(figures), SONGS, figures, {"auto": plain})


def stems() -> None:
    def ratios(group: str, track: str, folder: str) -> Iterator[float]:
        for clip, result in transcriptions("auto", plain, group).items():
            with tempfile.TemporaryDirectory() as out:
                written = {path.stem: path for path in result.save_stems(out)}
                found = soundfile.read(written.get(track, clip))[0]  # with no such track, the mix
            true = soundfile.read(Recordings.folder / folder / clip.name)[0][: len(found)]
            found = found[: len(true)]
            target = true * (found @ true) / (true @ true)
            yield 10 * np.log10(np.sum(target**2) / np.sum((found - target) ** 2))

    cases = (("song-trio", "Bass", "bass"), ("karaoke", "Melody", "karaoke/voices"))
    print_table(("Group", "Stem", "SI-SDR, dB"), ((*case[:2], f"{np.mean(list(ratios(*case))):.1f}") for case in cases))


def drums() -> None:
    table("Drum F", ("drums", "drums-idmt", "odd/drums", "band"), ("drums",), {"auto": plain, "drums": plain})


def tracks() -> None:
    def one_track(group: str) -> str:
        results = transcriptions("auto", plain, group).values()
        return f"{sum({note.track for note in result.notes} == {'Notes'} for result in results)} of {len(results)}"

    print_table(_ONE_TRACK, [map(one_track, _ONE_TRACK)])


def parts() -> None:
    rows = {"eigeninstruments, named": named, "eigeninstruments, blind": blind}
    table("Part accuracy", ("duet", "quartet", "crossing"), ("part_acc",), rows)
    table("On their own track", ("duet", "quartet", "crossing"), ("own_track",), rows)


def teaching() -> None:
    def row(group: str) -> list[str]:
        figures = []
        for clip, untaught in transcriptions("auto", plain, group).items():
            true = [note._replace(track="Notes") for note in truth(clip)]
            # A clip too short to have notes after that is taught its first half.
            cut = min(_TAUGHT_SECONDS, (true[0].onset + true[-1].onset) / 2) if group != "foreign" else _TAUGHT_SECONDS
            given = [note for note in true if note.onset < cut]
            if len(given) >= 4:
                taught, after = amtstudio.transcribe(clip, teach=given), given[-1].onset + 0.05
                later = [[note for note in each if note.onset > after] for each in (true, untaught.notes, taught.notes)]
                figures.append([amtstudio.compare(later[0], found)["note"] for found in later[1:]])
        return [group, *(f"{figure:.1f}" for figure in np.mean(figures, axis=0))]

    print_table(
        ("Note F after the taught notes", "Untaught", "Taught"), map(row, ("foreign", "odd", "guitar", "piano-close"))
    )


TABLES = {each.__name__: each for each in (notes, methods, piano, songs, stems, drums, tracks, parts, teaching)}

if __name__ == "__main__":
    for name in chosen(__doc__, TABLES):
        TABLES[name]()
