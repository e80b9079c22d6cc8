"""Who plays what in a training clip."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from amtstudio.core.arrays import Floats
from resources.picker import players, room
from resources.picker.bank import Sampled, instruments
from resources.picker.music import Composer, Played, playable
from resources.picker.players import RATE

LENGTH = 768 * 256
SECONDS = LENGTH / RATE


class Scene(NamedTuple):
    sound: Floats
    notes: list[Played]


def _any(random: np.random.Generator, family: str) -> Sampled:
    return instruments(family)[random.integers(len(instruments(family)))]


def any_piano(random: np.random.Generator) -> players.Struck:
    """A third each: Salamander, the sound fonts, and modelled strings."""
    maker = random.choice(["salamander", "salamander", "fluid", "musescore", "modelled", "modelled"])
    pianos = [piano for piano in instruments("piano") if maker in piano.name]
    return players.Struck(random, pianos[random.integers(len(pianos))])


def _range(player: players.Struck) -> tuple[int, int]:
    return (21, 108) if player.piano else (player.instrument.pitches.min(), player.instrument.pitches.max())


def keyboard(composer: Composer, player: players.Struck | None = None) -> Scene:
    random = composer.random
    player = player or (any_piano(random) if random.random() < 0.92 else players.Struck(random, _any(random, "keys")))
    notes = composer.keyboard(*_range(player))
    if random.random() < 0.55:
        notes = composer.pedalled(notes)
    notes = playable(notes, *_range(player), SECONDS, 5.5 if player.piano else 3.0)
    return Scene(player.play(notes, LENGTH), notes)


def guitar(composer: Composer) -> Scene:
    random = composer.random
    player, notes = players.Struck(random, _any(random, "guitar")), []
    low, high = _range(player)
    for texture in random.choice(4, random.choice([1, 1, 2]), replace=False, p=[0.35, 0.2, 0.33, 0.12]):
        style = str(random.choice(["slow", "flowing", "flowing", "fast"]))
        if texture == 0:
            strum = random.choice([0.002, 0.008, 0.02])
            notes += composer.block_chords(
                low + random.integers(10), 74, "slow" if style == "slow" else "flowing", strum=strum
            )
        elif texture == 1:
            notes += composer.arpeggios(low + random.integers(10), high, ringing=True)
        elif texture == 2:
            bottom = random.integers(low, high - 16)
            notes += composer.line(bottom, min(high, bottom + 26), style)
        else:
            notes += composer.bass(low, low + 14)
    notes = composer.articulated(notes)
    # Some strings are left to ring.
    ringing = random.choice([0, 0.15, 0.4])
    notes = [n._replace(offset=n.offset + random.exponential(0.5)) if random.random() < ringing else n for n in notes]
    notes = playable(notes, low, high, SECONDS, 3.0)
    return Scene(player.play(notes, LENGTH), notes)


def _phrased(composer: Composer, line: list[Played], *, shortest: float = 0.0) -> list[Played]:
    """One breath or bow: a player's own timing, with notes joined or a little apart."""
    random = composer.random
    line = [note for note in line if note.offset - note.onset > shortest]
    onsets = [note.onset + random.normal(0, min(0.03, 0.1 * (note.offset - note.onset))) for note in line]
    detached, phrased = random.choice([0.1, 0.3, 0.9]), []
    for index, note in enumerate(line):
        followed = index + 1 < len(line) and line[index + 1].onset - note.offset < 0.01
        offset = onsets[index + 1] if followed else note.offset
        if random.random() < detached:
            offset -= min(random.uniform(0.02, 0.15), 0.4 * (offset - onsets[index]))
        phrased.append(note._replace(onset=onsets[index], offset=max(offset, onsets[index] + 0.05)))
    return playable(phrased, 21, 108, SECONDS, 3.2)


def _held_part(composer: Composer, centre: float, style: str) -> Scene:
    random = composer.random
    able = [held for held in instruments("held") if held.pitches.min() + 4 <= centre <= held.pitches.max() - 4]
    instrument = able[random.integers(len(able))]
    reach = random.integers(6, 14)
    low, high = (max(instrument.pitches.min(), int(centre) - reach), min(instrument.pitches.max(), int(centre) + reach))
    notes = _phrased(composer, composer.line(low, high, style, repeats=random.uniform(0.05, 0.25)), shortest=0.08)
    if notes and random.random() < 0.25:
        return Scene(players.play_modelled(random, notes, LENGTH, singer=False), notes)
    return Scene(players.play_held(random, instrument, notes, LENGTH), notes)


def _together(random: np.random.Generator, parts: list[Scene], spread: float = 3.0) -> Scene:
    sound = sum(part.sound / (part.sound.std() + 1e-9) * 10 ** (random.normal(0, spread) / 20) for part in parts)
    return Scene(np.asarray(sound, np.float32), [note for part in parts for note in part.notes])


def ensemble(composer: Composer) -> Scene:
    random = composer.random
    count = random.choice([1, 1, 2, 2, 3, 4, 4, 4])
    centres = random.choice([72, 65, 59, 49], count, replace=False) + random.normal(0, 4, count)
    if random.random() < 0.25:
        centres = random.uniform(36, 92, count)
    styles = ["slow"] * 3 if random.random() < 0.55 else ["slow", "flowing", "flowing", "fast"]
    parts = [_held_part(composer, np.clip(centre, 36, 92), str(random.choice(styles))) for centre in centres]
    return _together(random, parts)


def singer(composer: Composer) -> Scene:
    random = composer.random
    low = random.integers(41, 66)
    line = composer.line(low, low + 15, str(random.choice(["slow", "flowing", "flowing"])), repeats=0.25)
    notes = _phrased(composer, line, shortest=0.1)
    return Scene(players.play_modelled(random, notes, LENGTH, singer=True), notes) if notes else nothing(composer)


def pad(composer: Composer) -> Scene:
    instrument = _any(composer.random, "pad")
    low, high = instrument.pitches.min(), instrument.pitches.max()
    notes = playable(composer.articulated(composer.block_chords(low, high - 8, "slow")), low, high, SECONDS, 3.0)
    return Scene(players.play_held(composer.random, instrument, notes, LENGTH), notes)


def plain(composer: Composer) -> Scene:
    random = composer.random
    notes = composer.articulated(composer.exercise(21, 108)) if random.random() < 0.6 else composer.keyboard(28, 100)
    notes = playable(notes, 21, 108, SECONDS, 4.0)
    return Scene(players.play_plain(random, notes, LENGTH), notes)


def drums(composer: Composer) -> Scene:
    times = np.array([composer.time(step / 4) for step in range(4 * composer.beats)])
    return Scene(players.play_drums(composer.random, _any(composer.random, "drums"), times, LENGTH), [])


def bass(composer: Composer) -> Scene:
    player = players.Struck(composer.random, _any(composer.random, "bass"))
    notes = playable(composer.articulated(composer.bass(composer.random.integers(28, 40), 55)), 28, 57, SECONDS, 3.0)
    return Scene(player.play(notes, LENGTH), notes)


def band(composer: Composer) -> Scene:
    random = composer.random
    makers = [
        random.choice([keyboard, guitar, guitar, pad]),
        *(maker for maker in (bass, drums) if random.random() < 0.55),
    ]
    parts = [maker(composer) for maker in makers]
    if random.random() < 0.7:
        parts.append(
            singer(composer) if random.random() < 0.6 else _held_part(composer, random.uniform(55, 80), "flowing")
        )
    return _together(random, parts)


def nothing(composer: Composer) -> Scene:
    """Noise, hum, or both."""
    random = composer.random
    sound = room.noise(random, LENGTH) * np.float32(10 ** -random.uniform(0, 4))
    return Scene(sound + room.hum(random, LENGTH) if random.random() < 0.55 else sound, [])


SHARES: dict[Callable[[Composer], Scene], float] = {
    keyboard: 0.38,
    guitar: 0.12,
    ensemble: 0.25,
    singer: 0.08,
    band: 0.06,
    plain: 0.05,
    pad: 0.01,
    drums: 0.03,
    nothing: 0.02,
}
