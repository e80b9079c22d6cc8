import numpy as np
import pytest

from amtstudio.audio.click import Clicks
from amtstudio.audio.mixer import Mixer, Programme

RATE = 16000
CLICKS = Clicks(np.array([0.25, 0.75, 1.25]), np.array([False, True, False]))


@pytest.mark.parametrize("speed", [1.0, 0.5])
def test_clicks_fall_on_the_beats_and_the_downbeat_stands_out(speed):
    sound = Mixer(RATE).render(Programme(1.5, original_rate=RATE, speed=speed, clicks=CLICKS), 4 * RATE)[:, 0]
    loud = np.flatnonzero(np.abs(sound) > 0.05)
    starts = loud[np.diff(loud, prepend=-RATE) > RATE // 10]
    assert starts / RATE * speed == pytest.approx(CLICKS.times, abs=0.001)
    first, second, third = (np.abs(sound[start : start + 200]).max() for start in starts)
    assert second > 1.2 * first == pytest.approx(1.2 * third)


def test_a_click_is_whole_across_the_joins_of_blocks():
    pieces = [CLICKS.render(first / RATE, 250, RATE) for first in range(0, 24000, 250)]
    np.testing.assert_array_equal(np.concatenate(pieces), CLICKS.render(0.0, 24000, RATE))
