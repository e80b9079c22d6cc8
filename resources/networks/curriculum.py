"""Which clip the note network is shown, in each round of its training."""

from typing import NamedTuple

import numpy as np

from resources.corpus import menus, scenes
from resources.corpus.dataset import CLIPS, FIRST_ROUND_CLIPS, SECOND_ROUND_CLIPS, make_clip


class Extra(NamedTuple):
    """Clips beside the corpus."""

    numbers: range
    share: float  # of the examples
    menu: menus.Menu
    from_the_start: bool = False  # whether every crop must show the recording's beginning


# Hum seems to start with the recording, as a note would. Ordinary crops seldom show that.
_HUMS = Extra(range(200_000, 200_120), 0.018, {scenes.nothing: menus.SHARES[scenes.nothing]}, True)
_HUM_OR_NOTE = Extra(range(250_000, 250_300), 0.1, {scenes.hum_or_note: (1, 0.7)}, True)
# Sounds that the second round would otherwise forget.
_RARE = (
    Extra(range(210_000, 210_050), 0.01, {scenes.low_opening: (1, 0.6)}, True),
    Extra(range(230_000, 230_200), 0.025, {scenes.nothing: (1, 0.9)}, True),
    Extra(range(220_000, 220_450), 0.09, menus.RARE_SHARES),
    Extra(range(240_000, 240_120), 0.03, {scenes.interrupted: (1, 0.4)}),
)
_EXTRAS = (_HUMS, *_RARE, _HUM_OR_NOTE)
_HUMS_FROM, _FRESH_FROM, _RARE_FROM = 3750, 750, 10_000  # steps: of the first round, and of the second
# Training can start while clips are still being rendered: it draws on more of them at each step.
_FIRST_CLIPS, _CLIPS_A_STEP = 300, 0.9
_FRESH_SHARE = 0.65  # of the second round's examples, from its own clips
_LAST_FRESH_FROM, _LAST_RARE_FROM, _LAST_FRESH_SHARE = 400, 8000, 0.42


class Draw(NamedTuple):
    clip: int
    timbre_weight: float

    @property
    def from_the_start(self) -> bool:
        return any(extra.from_the_start and self.clip in extra.numbers for extra in _EXTRAS)


def make_extras() -> None:
    for extra in _EXTRAS:
        for number in extra.numbers:
            make_clip(number, extra.menu)


def first_round(random: np.random.Generator, step: int) -> Draw:
    if step > _HUMS_FROM and random.random() < _HUMS.share:
        return Draw(int(random.choice(_HUMS.numbers)), 0.12)
    return Draw(int(random.integers(min(FIRST_ROUND_CLIPS, _FIRST_CLIPS + _CLIPS_A_STEP * step))), 0.12)


def second_round(random: np.random.Generator, step: int) -> Draw:
    fresh = min(SECOND_ROUND_CLIPS - FIRST_ROUND_CLIPS, int(_CLIPS_A_STEP * (step - _FRESH_FROM)))
    if random.random() < _HUMS.share:
        number = random.choice(_HUMS.numbers)
    elif step > _RARE_FROM and (rare := [extra for extra in _RARE if random.random() < extra.share]):
        number = random.choice(rare[0].numbers)
    elif random.random() < min(_FRESH_SHARE, fresh / 2000):
        number = FIRST_ROUND_CLIPS + random.integers(fresh)
    else:
        number = random.integers(FIRST_ROUND_CLIPS)
    return Draw(int(number), 0.4)


def third_round(random: np.random.Generator, step: int) -> Draw:
    """As the end of the second."""
    if random.random() < _HUM_OR_NOTE.share:
        return Draw(int(random.choice(_HUM_OR_NOTE.numbers)), 0.0)
    return second_round(random, _RARE_FROM + step)


def last_round(random: np.random.Generator, step: int) -> Draw:
    """Its own clips, among all the earlier ones. The rare sounds come most often at its end, or they are forgotten."""
    fresh = min(CLIPS - SECOND_ROUND_CLIPS, int(_CLIPS_A_STEP * (step - _LAST_FRESH_FROM)))
    if random.random() < min(_LAST_FRESH_SHARE, fresh / 2000):
        return Draw(int(SECOND_ROUND_CLIPS + random.integers(fresh)), 0.4)
    if random.random() < (1 if step > _LAST_RARE_FROM else 0.3):
        return third_round(random, SECOND_ROUND_CLIPS)
    return Draw(int(random.integers(SECOND_ROUND_CLIPS)), 0.4)
