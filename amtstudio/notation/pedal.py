"""Pedal marks, for notes that sound on well after they are written to end."""

from collections.abc import Sequence

import numpy as np

from amtstudio.core.arrays import Ints
from amtstudio.notation.features import SLOTS, Played, Pulse
from amtstudio.notation.score import Bar, Measure

_RINGS_ON = 0.25  # seconds past its written end, which fingers alone seldom hold a note
_FEWEST_RINGING = 3
_LATE_CHANGE = 0.2  # seconds after the next chord by which the pedal has been changed


def pedal_spans(played: Played, slots: Ints, ends: Ints, pulse: Pulse) -> list[tuple[int, int]]:
    """Down and up, in slots, for notes in order of slot. The pedal stays down while what it caught still sounds."""
    ringing = np.flatnonzero(played.offset - pulse.seconds(ends) > _RINGS_ON)
    # The pedal is changed on a beat, or with a new note that is low.
    changes = np.union1d(SLOTS * np.arange(len(pulse.time)), slots[played.pitch <= np.quantile(played.pitch, 0.15)])
    lifts = changes[
        np.searchsorted(pulse.seconds(changes), played.offset[ringing] - _LATE_CHANGE).clip(0, len(changes) - 1)
    ]
    downs = changes[np.searchsorted(changes, slots[ringing], "right") - 1]
    groups: list[list[int]] = []
    for down, lift in zip(downs.tolist(), lifts.tolist(), strict=True):
        if groups and down < groups[-1][1]:
            groups[-1][1:] = max(groups[-1][1], lift), groups[-1][2] + 1
        elif lift > down:
            groups.append([down, lift, 1])
    spans: list[tuple[int, int]] = []
    for down, lift, count in groups:
        if count >= _FEWEST_RINGING:
            # Notes that ring across a change now and then must not join two pedals into one.
            cuts = [down]
            for change in changes[np.searchsorted(changes, down, "right") : np.searchsorted(changes, lift)].tolist():
                caught = lifts[np.searchsorted(downs, cuts[-1]) : np.searchsorted(downs, change)]
                if (ending := np.count_nonzero(caught == change)) >= 2 and ending > np.count_nonzero(caught > change):
                    cuts.append(change)
            spans += zip(cuts, [*cuts[1:], lift], strict=True)
    return spans


def anchored(spans: Ints, bars: Sequence[Bar], staff: Sequence[Measure]) -> tuple[tuple[int, int], ...]:
    """Spans in ticks, with each end moved to the nearest note or rest of the staff, where engravers can attach it."""
    if not len(spans):
        return ()
    places = {bars[-1].start + bars[-1].length}
    for bar, measure in zip(bars, staff, strict=True):
        places.update(bar.start + event.value.start for voice in measure.voices for event in voice)
    edges = np.array(sorted(places))
    moved = edges[np.searchsorted((edges[1:] + edges[:-1]) / 2, spans)]
    return tuple((down, up) for down, up in moved.tolist() if up > down)
