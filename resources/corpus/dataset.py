"""Render the training clips, and analyse each as the application would. It goes on from where it stopped.

python -m resources.corpus.dataset [CLIPS]
"""

import sys
from pathlib import Path

import numpy as np

from amtstudio.atoms.dictionary import Dictionary, unit_columns
from amtstudio.atoms.harmonic import with_noise_atoms
from amtstudio.atoms.labels import Label
from amtstudio.atoms.note_spectrum import note_spectrum
from amtstudio.audio.recording import Recording
from amtstudio.core.arrays import Floats, as_half
from amtstudio.core.pitch import PIANO_KEYS
from amtstudio.factorise.starts import projected_activations
from amtstudio.methods.auto import Auto, generic_dictionary
from amtstudio.methods.base import Start
from amtstudio.networks.features import QUICK_TRANSFORM, TRANSFORM
from amtstudio.networks.vocabulary import KIT, TIMBRES
from amtstudio.notes.evidence import Evidence
from amtstudio.notes.learned.listening import pitch_amplitudes
from amtstudio.spectra.spectrogram import Spectrogram, compute_spectrogram
from resources.corpus import bank, kits, menus, parts, scenes, songs, speech
from resources.corpus.grooves import WRITTEN_AS
from resources.corpus.music import Played
from resources.corpus.parts import Part
from resources.corpus.players import Struck
from resources.corpus.room import Room, recorded
from resources.corpus.signals import CLOCK, LENGTH
from resources.corpus.strings import RATE
from resources.samples import WORK

FOLDER = WORK / "clips"
# The clips before each of these numbers are drawn from its menu.
_MENUS = {2600: menus.SHARES, 5300: menus.LATER_SHARES, 9800: menus.SECOND_SHARES, 14_000: menus.LAST_SHARES}
_, FIRST_ROUND_CLIPS, SECOND_ROUND_CLIPS, CLIPS = _MENUS
FRAMES = LENGTH // TRANSFORM.hop
_OWN_DICTIONARY_SHARE = 0.08  # of the piano's clips
_IN_A_STUDIO = (
    *(songs.song, songs.wild_song, songs.studio_song, songs.harmony_song, songs.instrumental),
    *(scenes.lone_bass, scenes.drums, scenes.lone_singer, scenes.practising_singer),
)
_GENERIC = generic_dictionary(TRANSFORM)


def clip_path(index: int) -> Path:
    return FOLDER / f"{index:05d}.npz"


def _own_dictionary(piano: Struck, room: Room) -> Dictionary:
    """What a user would learn from each key of this piano in this room."""
    stride = 40 * TRANSFORM.hop
    keys = [Played(i * stride / RATE, (i + 0.8) * stride / RATE, key, 70) for i, key in enumerate(PIANO_KEYS)]
    values = compute_spectrogram(Recording(room.apply(piano.play(keys, len(keys) * stride)), RATE), TRANSFORM).values
    atoms = np.stack([note_spectrum(values[:, 40 * i + 2 : 40 * i + 32]) for i in range(len(keys))], 1)
    return Dictionary(unit_columns(atoms), tuple(Label.pitched(key) for key in PIANO_KEYS), TRANSFORM)


def render(random: np.random.Generator, menu: menus.Menu) -> tuple[Floats, list[Part], Dictionary | None]:
    """A clip's sound and parts, and sometimes the atoms of its instrument."""
    shares = np.array([share for share, _ in menu.values()])
    scene = random.choice(list(menu), p=shares / shares.sum()) if len(menu) > 1 else next(iter(menu))
    clean, own = random.random() < menu[scene][1], None
    studio = scene in _IN_A_STUDIO
    room = Room(random, dry=clean, hall=not studio and random.random() < 0.07, studio=studio)
    if scene is scenes.piano and random.random() < _OWN_DICTIONARY_SHARE:
        piano = parts.any_piano(random)
        players, own = scenes.piano(random, piano), _own_dictionary(piano, room)
    else:
        players = scene(random)
    sound = np.sum([part.sound for part in players], axis=0, dtype=np.float32)
    return recorded(random, sound if scene is scenes.nothing else room.apply(sound), clean=clean), players, own


def _amplitudes(random: np.random.Generator, spectrogram: Spectrogram, own: Dictionary | None) -> Floats:
    method = Auto(iterations=int(random.integers(2, 10)))
    if own is None and random.random() < 0.15:  # other methods' activations, and unfinished runs
        iterations, sparsity = int(random.integers(2, 20)), random.uniform(0, 1.5)
        method = Auto(iterations=iterations, sparsity=sparsity, beta=random.choice([0.5, 1]))
    atoms = with_noise_atoms(own or _GENERIC, method.noise_atoms)
    start = Start(atoms, projected_activations(spectrogram.values, atoms.atoms))
    *_, result = method.run_from(spectrogram, start, method.phases(start))
    return pitch_amplitudes(Evidence(spectrogram, result.dictionary, result.activations), atoms.labels)


def make_clip(number: int, menu: menus.Menu | None = None) -> None:
    """Unless it is there already. Times in the file are in frames."""
    path, random = clip_path(number), np.random.default_rng(number)
    if path.exists():
        return
    sound, players, own = render(random, menu or next(_MENUS[end] for end in _MENUS if number < end))
    # The tuning estimate is never exact, so the clip is analysed a little off.
    error = random.normal(0, 0.06)
    recording, tuning = Recording(sound, RATE), 440 * 2 ** (error / 12)
    spectrogram = compute_spectrogram(recording, TRANSFORM.tuned(tuning), quick=QUICK_TRANSFORM)
    period = spectrogram.transform.frame_period
    notes = [
        (
            note.onset / period,
            note.offset / period,
            *note[2:],
            part.role,
            TIMBRES.index(part.timbre) if part.timbre else -1,
            index,
        )
        for index, part in enumerate(players)
        for note in part.notes
    ]
    hits = [
        (hit.time / period, KIT.index(drum), hit.velocity)
        for part in players
        for hit in part.hits
        if (drum := WRITTEN_AS.get(hit.drum, hit.drum)) in KIT
    ]
    contour = next((part.contour for part in players if part.role == parts.MELODY and part.notes), 0 * CLOCK)
    contour = contour[np.minimum(np.searchsorted(CLOCK, np.arange(FRAMES) * period), len(CLOCK) - 1)]

    def sized(values: Floats) -> np.ndarray:
        return as_half(np.pad(values, ((0, 0), (0, FRAMES)), "edge")[:, :FRAMES])

    unfinished = path.with_suffix(".part.npz")
    np.savez(
        unfinished,
        spectrogram=sized(spectrogram.values),
        quick=sized(spectrogram.quick),
        amplitudes=sized(_amplitudes(random, spectrogram, own)),
        notes=np.array(notes, np.float32).reshape(-1, 7),  # onset, offset, pitch, velocity, role, timbre, part
        hits=np.array(hits, np.float32).reshape(-1, 3),  # time, drum, velocity
        contour=np.where(contour > 0, contour - error, 0).astype(np.float32),
        own=own is not None,
    )
    unfinished.replace(path)


def prepare() -> None:
    for source in (bank, kits, speech):
        source.build()
    FOLDER.mkdir(exist_ok=True)
    (WORK / "scores").mkdir(exist_ok=True)


if __name__ == "__main__":
    prepare()
    for number in range(int(sys.argv[1]) if len(sys.argv) > 1 else CLIPS):
        make_clip(number)
