"""Cases that ordinary music holds too seldom to be learned from it. The second stage of training adds them."""

from collections.abc import Callable

import numpy as np

from resources.picker import players, room
from resources.picker.music import Composer, Played, playable
from resources.picker.scenes import LENGTH, SECONDS, Scene, any_piano, keyboard, nothing


def _on_any_keyboard(composer: Composer, notes: list[Played]) -> Scene:
    random, notes = composer.random, playable(notes, 21, 108, SECONDS, 4.0)
    if random.random() < 0.4:
        return Scene(players.play_plain(random, notes, LENGTH), notes)
    return Scene(any_piano(random).play(notes, LENGTH), notes)


def _one_by_one(composer: Composer, chord: Callable[[], list[int]]) -> list[Played]:
    random, notes, onset = composer.random, [], max(composer.start, 0.0)
    pace, share, velocity = random.uniform(0.25, 1.3), random.uniform(0.6, 1.0), random.uniform(45, 105)
    while onset < SECONDS:
        length = pace * random.uniform(0.7, 1.5)
        notes += [
            Played(onset, onset + share * length, pitch, float(np.clip(random.normal(velocity, 6), 25, 125)))
            for pitch in chord()
        ]
        onset += length
    return notes


def keyboard_ends(composer: Composer) -> Scene:
    """The lowest notes, whose overtones are easily taken for a chord, and sometimes the highest."""
    random = composer.random
    low, high = (21, random.choice([28, 34, 42])) if random.random() < 0.85 else (96, 108)
    notes = _one_by_one(composer, lambda: [int(random.integers(low, high + 1))])
    return _on_any_keyboard(composer, notes + (composer.line(55, 84, "slow") if random.random() < 0.2 else []))


def octaves_or_not(composer: Composer) -> Scene:
    random = composer.random

    def chord() -> list[int]:
        root = int(random.integers(28, 70))
        return [root, root + int(random.choice([12, 12, 12, 19, 24]))] if random.random() < 0.45 else [root]

    return _on_any_keyboard(composer, _one_by_one(composer, chord))


def held_piano(composer: Composer) -> Scene:
    """Notes that ring on under later ones, and must not be struck again by them."""
    random = composer.random
    notes = composer.keyboard(21, 108)
    notes = composer.pedalled([note._replace(offset=note.offset + random.exponential(0.5)) for note in notes])
    notes = playable(notes, 21, 108, SECONDS, 5.5)
    return Scene(any_piano(random).play(notes, LENGTH), notes)


def bare_hum(composer: Composer) -> Scene:
    random = composer.random
    hiss = room.noise(random, LENGTH) * np.float32(random.choice([0, 0, 0.01, 0.1]))
    return Scene(room.hum(random, LENGTH) + hiss, [])


SHARES: dict[Callable[[Composer], Scene], float] = {
    keyboard_ends: 0.38,
    octaves_or_not: 0.2,
    held_piano: 0.22,
    keyboard: 0.08,
    bare_hum: 0.1,
    nothing: 0.02,
}
