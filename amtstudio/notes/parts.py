"""Which instrument plays each note: by timbre where that is clear, and by the order of the parts where it is not."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, permutations
from typing import NamedTuple

import numpy as np

from amtstudio.core.arrays import Floats, Ints
from amtstudio.core.parallel import checkpoint
from amtstudio.networks.vocabulary import TIMBRES
from amtstudio.notes.profiles import expected_from, misfits, timbres_of
from amtstudio.notes.proposals import SURE, Table, ends_before, joined, sure_of

_BEAM = 24
_PASSES = 3  # each knows better which part lies above which, and what each sounds like here
_TELLING = 6  # partials
_MEMORY = 4.0  # seconds after which a part's last note is forgotten
_CANNOT = 1e3  # the cost of a note outside a part's range


class Part(NamedTuple):
    name: str
    timbres: tuple[str, ...] = ()  # what its instrument may be heard as; if that is not known, nor is the rest
    centre: float | None = None  # the middle of the instrument's range
    width: float = 12.0  # semitones from the centre to where it seldom plays
    polyphonic: bool | None = None


@dataclass(frozen=True)
class PartCosts:
    """Each is in nats for a note of half a second."""

    heard: float = 1.0  # for each nat of the networks' doubt that the note is the instrument's
    profile: float = 0.5  # the profile network's share in that, as it is often wrong of one real note
    atoms: float = 1.6  # for each nat of doubt in the sources' shares of the activations
    own: float = 0.7  # for its profile's misfit with those of the part's other notes in this recording
    reach: float = 4.0  # semitones over which those count
    register: float = 0.5
    overlap: float = 16.0  # for a second of two notes at once, on an instrument that plays one
    leap: float = 0.15  # a semitone
    apart: float = 3.0  # semitones between two parts' usual pitches, beyond which they seldom cross
    crossing: float = 0.4  # a semitone beyond another part, on its side, where timbre says nothing
    unclear: float = 0.3  # the share of the timbre's costs that counts even then
    clear: tuple[float, float] = (0.6, 0.74)  # timbre says nothing, and all, with these shares of partials uncovered
    unison: float = 7.0  # semitones that a part may move into a unison and out of it, together
    naming: float = 0.3  # the share of the register's cost that counts in naming whole lines


def in_parts(
    table: Table, profiles: Floats, shares: Floats, parts: Sequence[Part], costs: PartCosts | None = None
) -> Table:
    """With each proposal's track set. `shares` is (notes, parts), and zero where a part cannot play the note.

    The sure notes are assigned together by a beam search; each of the others goes where it fits best alone.
    """
    costs, table, sure = costs or PartCosts(), table.copy(), np.flatnonzero(table["confidence"] >= SURE)
    ends, pitches = ends_before(table, sure_of(table)), table["pitch"]
    weights = np.sqrt(np.clip(ends - table["onset"], 0.05, 1.5) / 0.5)[:, None]
    notes = np.column_stack([table["onset"], ends, pitches])[sure]
    single = _plays_one_note(notes, parts)
    uncovered = np.sum(~np.isnan(profiles[sure, :_TELLING])) / max(1, _TELLING * len(sure))
    clarity = float(np.interp(uncovered, costs.clear, (0, 1))) if single.all() else 1.0
    say = costs.unclear + (1 - costs.unclear) * clarity
    timbres = timbres_of(table, profiles, costs.profile)
    sound = say * costs.atoms * _doubt(shares) + costs.heard * np.column_stack(
        [_unlike(timbres, part) for part in parts]
    )
    register = np.column_stack(
        [0 * ends if each.centre is None else (pitches - each.centre) / each.width for each in parts]
    )
    barred, register = np.where(shares > 0, 0, _CANNOT), costs.register * register**2
    table["track"] = chosen = (sound + register + barred).argmin(axis=1)
    if not len(sure) or len(parts) == 1:
        return table
    # Unnamed sources share a note almost at random. That only says which line is which source's.
    timbre = known = sound if any(part.timbres for part in parts) else 0 * sound
    for _ in range(_PASSES):
        alone = weights * (say * timbre + (1 - clarity) * register + barred)
        usual = _usual_pitches(notes[:, 2], chosen[sure], len(parts))
        chosen = alone.argmin(axis=1)
        chosen[sure] = _beam_search(notes, alone[sure], single, usual, costs, 1 - clarity)
        chosen = _best_naming(chosen, sure, weights * (sound + costs.naming * register + barred))
        own = (expected_from(profiles, pitches, sure[chosen[sure] == part], costs.reach) for part in range(len(parts)))
        timbre = known + costs.own * np.column_stack([misfits(profiles, expected) for expected in own])
    table["track"] = chosen
    return joined(table, _unisons(sure_of(table), single, costs.unison))


def _unlike(timbres: Floats, part: Part) -> Floats:
    """How little each note sounds like the part's instrument, if that is known."""
    return (
        -timbres[:, [TIMBRES.index(name) for name in part.timbres]].max(axis=1) if part.timbres else 0 * timbres[:, 0]
    )


def _doubt(odds: Floats) -> Floats:
    return -np.log(odds / (odds.sum(axis=1, keepdims=True) + 1e-30) + 0.02)


def _best_naming(chosen: Ints, sure: Ints, costs: Floats) -> Ints:
    """The same lines, under the names that suit them best as wholes."""
    count = costs.shape[1]
    totals = np.array([np.minimum(costs[sure[chosen[sure] == line]], 30).sum(axis=0) for line in range(count)])
    names = np.array(min(permutations(range(count)), key=lambda order: totals[range(count), order].sum()))[chosen]
    return np.where(costs[np.arange(len(names)), names] < _CANNOT / 10, names, costs.argmin(axis=1))


def _plays_one_note(notes: Floats, parts: Sequence[Part]) -> Floats:
    """1 for each part that does. Unnamed parts are taken to, unless there are often more notes than parts."""
    middles = notes[:, :2].mean(axis=1)
    sounding = np.searchsorted(np.sort(notes[:, 0]), middles) - np.searchsorted(np.sort(notes[:, 1]), middles)
    crowded = np.sum(sounding > len(parts)) > 0.4 * len(notes)
    return np.array([not (crowded if part.polyphonic is None else part.polyphonic) for part in parts], float)


def _usual_pitches(pitches: Floats, chosen: Ints, count: int) -> Floats:
    return np.array(
        [pitches[chosen == part].mean() if (chosen == part).any() else pitches.mean() for part in range(count)]
    )


def _beam_search(notes: Floats, alone: Floats, single: Floats, usual: Floats, costs: PartCosts, order: float) -> Ints:
    """`order` is how far the parts are held to lie one above another, from 0 to 1."""
    count = len(usual)
    above = np.tanh((usual[:, None] - usual) / costs.apart)  # how surely the row's part lies above the column's
    totals, last_pitch, last_end = np.zeros(1), usual[None].copy(), np.full((1, count), -np.inf)
    steps = []
    for index, (onset, offset, pitch) in enumerate(notes):
        if index % 256 == 0:
            checkpoint()
        recent = np.exp(-np.maximum(onset - last_end, 0) / _MEMORY)
        shared = np.clip(np.minimum(last_end, offset) - onset - 0.08, 0, 1)
        crossed = np.maximum(above * (last_pitch[:, None, :] - pitch), 0) * recent[:, None, :]
        step = alone[index] + order * costs.crossing * np.minimum(crossed, 8).sum(axis=2)
        step += single * costs.overlap * shared
        step += (0.3 + 0.7 * single) * costs.leap * recent * np.minimum(np.abs(pitch - last_pitch), 14)
        options = (totals[:, None] + step).ravel()
        best = np.argsort(options, kind="stable")[: 2 * _BEAM]
        parent, part = np.divmod(best, count)
        last_pitch, last_end = last_pitch[parent], last_end[parent]
        rows = np.arange(len(best))
        last_pitch[rows, part], last_end[rows, part] = pitch, np.maximum(last_end[rows, part], offset)
        # Paths that have come to the same state would fill the beam with copies of one future.
        kept = np.sort(np.unique(last_pitch @ (131.0 ** np.arange(count)), return_index=True)[1])[:_BEAM]
        totals, last_pitch, last_end = options[best][kept], last_pitch[kept], last_end[kept]
        steps.append((parent[kept], part[kept]))
    chosen, path = np.empty(len(notes), int), 0
    for index in reversed(range(len(notes))):
        chosen[index], path = steps[index][1][path], steps[index][0][path]
    return chosen


def _unisons(sure: Table, single: Floats, reach: float) -> Table:
    """A part that steps onto another's note, vanishes for just as long, and steps off again was playing it too."""
    shared = []
    for part in np.flatnonzero(single):
        for before, after in pairwise(sure[sure["track"] == part]):
            start, end = before["offset"], after["onset"]
            if not 0.2 < end - start < 3:
                continue
            near = sure[slice(*np.searchsorted(sure["onset"], (start - 3, end)))]
            covering = near[
                (near["track"] != part)
                & (np.minimum(near["offset"], end) - np.maximum(near["onset"], start) > 0.75 * (end - start))
            ]
            steps = np.abs(covering["pitch"] - before["pitch"]) + np.abs(covering["pitch"] - after["pitch"])
            if len(covering) and steps.min() <= reach:
                twin = covering[[steps.argmin()]]
                # It starts with the other player unless that one was there first.
                twin["onset"] = twin["onset"] if twin["onset"] > start - 0.1 else start
                twin["offset"], twin["track"], twin["confidence"] = np.minimum(twin["offset"], end), part, SURE + 0.05
                shared.append(twin)
    return joined(*shared)
