"""Render the training clips and factorise each as the application would.

python -m resources.picker.dataset [CLIPS]
"""

import sys
from multiprocessing import Pool

import numpy as np

from amtstudio.atoms.dictionary import Dictionary, unit_columns
from amtstudio.atoms.harmonic import with_noise_atoms
from amtstudio.atoms.labels import Label
from amtstudio.atoms.note_spectrum import note_spectrum
from amtstudio.audio.recording import Recording
from amtstudio.core.pitch import PIANO_KEYS
from amtstudio.factorise.starts import projected_activations
from amtstudio.methods.auto import Auto
from amtstudio.methods.base import Start
from amtstudio.networks.picker_features import TRANSFORM
from amtstudio.notes.evidence import Evidence
from amtstudio.notes.learned.picker import pitch_amplitudes
from amtstudio.spectra.spectrogram import compute_spectrogram
from resources.picker import bank, hard_scenes, scenes
from resources.picker.music import Composer, Played
from resources.picker.players import RATE, Struck
from resources.picker.room import Room, recorded
from resources.samples import WORK

FOLDER = WORK / "clips"
ORDINARY_CLIPS = 5000
CLIPS = 6300  # the rest are the hard cases
FRAMES = scenes.LENGTH // TRANSFORM.hop
# One piano and its dictionary serve this many clips, since the dictionary is slow to make.
_GROUP = 5
_OWN_DICTIONARY_SHARE = 0.08
# How often a scene has no room and no noise.
_CLEAN_SHARES = {
    scenes.plain: 0.6,
    scenes.nothing: 0.6,
    hard_scenes.keyboard_ends: 0.4,
    hard_scenes.octaves_or_not: 0.4,
    hard_scenes.bare_hum: 0.9,
}


def _own_dictionary(piano: Struck, room: Room) -> Dictionary:
    """What a user would learn from each key of this piano in this room."""
    stride = 40 * TRANSFORM.hop
    keys = [Played(i * stride / RATE, (i + 0.8) * stride / RATE, key, 70) for i, key in enumerate(PIANO_KEYS)]
    sound = room.apply(piano.play(keys, len(keys) * stride))
    values = compute_spectrogram(Recording(sound, RATE), TRANSFORM).values
    atoms = np.stack([note_spectrum(values[:, 40 * i + 2 : 40 * i + 32]) for i in range(len(keys))], 1)
    return Dictionary(unit_columns(atoms), tuple(Label.pitched(key) for key in PIANO_KEYS), TRANSFORM)


def _save(
    index: int, random: np.random.Generator, sound: np.ndarray, notes: list[Played], own: Dictionary | None
) -> None:
    # The tuning estimate is never exact, so the clip is analysed a little off.
    transform = TRANSFORM.tuned(440 * 2 ** (random.normal(0, 0.05) / 12))
    spectrogram = compute_spectrogram(Recording(sound, RATE), transform)
    method = Auto()
    if own is None and random.random() < 0.15:  # other methods' activations, and unfinished runs
        method = Auto(
            iterations=int(random.integers(2, 25)), sparsity=random.uniform(0, 1.5), beta=random.choice([0.5, 1])
        )
    if own is None:
        start = method.start(spectrogram)
    else:
        own = with_noise_atoms(own, method.noise_atoms)
        start = Start(own, projected_activations(spectrogram.values, own.atoms))
    *_, result = method.run_from(spectrogram, start, method.phases(start))
    amplitudes = pitch_amplitudes(
        Evidence(spectrogram, result.dictionary, result.activations), result.dictionary.labels
    )
    table = np.array(notes, np.float32).reshape(-1, 4)
    table[:, :2] /= transform.frame_period
    np.savez(
        FOLDER / f"{index:05d}.npz",
        spectrogram=spectrogram.values[:, :FRAMES].astype(np.float16),
        amplitudes=amplitudes[:, :FRAMES].astype(np.float16),
        notes=table,
        own=own is not None,
    )


def make_group(first: int) -> None:
    random = np.random.default_rng(first)
    piano, room, own = None, Room(random), None
    if random.random() < _OWN_DICTIONARY_SHARE:
        piano = scenes.any_piano(random)
        own = _own_dictionary(piano, room)
    for index in range(first, first + _GROUP):
        composer = Composer(random, scenes.SECONDS)
        clean = False
        if piano is None:
            shares = scenes.SHARES if index < ORDINARY_CLIPS else hard_scenes.SHARES
            maker = random.choice(list(shares), p=list(shares.values()))
            clean = random.random() < _CLEAN_SHARES.get(maker, 0.08)
            scene, room = maker(composer), Room(random, dry=clean)
            sound = scene.sound if maker in (scenes.nothing, hard_scenes.bare_hum) else room.apply(scene.sound)
        else:
            scene = scenes.keyboard(composer, piano)
            sound = room.apply(scene.sound)
        _save(index, random, recorded(random, sound, clean=clean), scene.notes, own)


def main() -> None:
    count = int(sys.argv[1]) if len(sys.argv) > 1 else CLIPS
    bank.build()
    FOLDER.mkdir(exist_ok=True)
    missing = [first for first in range(0, count, _GROUP) if not (FOLDER / f"{first + _GROUP - 1:05d}.npz").exists()]
    with Pool(2) as pool:
        pool.map(make_group, missing, chunksize=1)


if __name__ == "__main__":
    main()
