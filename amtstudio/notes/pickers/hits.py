"""Drum hits: the peaks of an activation's rise."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from amtstudio.atoms.labels import Label
from amtstudio.core.arrays import Floats, Ints, running_maximum
from amtstudio.core.note import HI_HAT, KICK, SNARE
from amtstudio.notes.evidence import Evidence, Lane, lanes_of
from amtstudio.notes.pickers.base import (
    Candidates,
    Picked,
    local_peaks,
    logistic,
    peak_shift,
    pick_by_confidence,
    velocity_of,
    windows,
)

HIT_SECONDS = 0.1
_NEARBY_SECONDS = 4.0


@dataclass(frozen=True)
class HitPicker:
    """A hit's rise is judged against the greatest rise of its drum nearby: the first three are the shares needed."""

    kick: float = 0.4
    snare: float = 0.32
    hi_hat: float = 0.07
    spill: float = 0.15  # the share of a kick's rise that is taken off the snare's, which its beater resembles
    freshness: float = 0.3  # the share of a drum's own part of the spectrum that must be new at a hit
    rise: float = 0.03  # seconds
    apart: float = 0.06  # seconds between two hits of one drum, at least
    presence: float = 0.1  # a drum that never rises by this share of the loudest atom is only crosstalk

    def pick(self, evidence: Evidence, labels: Sequence[Label], sensitivity: float) -> Picked:
        lanes = [lane for lane in lanes_of(labels) if lane.drum]
        kicks = tuple(atom for lane in lanes if lane.pitch == KICK for atom in lane.atoms)
        found = [
            (lane, evidence.remember((self, lane, kicks), partial(self._candidates, evidence, lane, kicks)))
            for lane in lanes
        ]
        return pick_by_confidence(evidence, found, sensitivity)

    def _candidates(self, evidence: Evidence, lane: Lane, kicks: tuple[int, ...]) -> Candidates:
        period = evidence.spectrogram.transform.frame_period
        amplitude, lag = evidence.amplitude(lane.atoms), max(1, round(self.rise / period))
        share = self._share(evidence, lane.atoms, lag)
        frames = local_peaks(share, 0.02, max(1, round(self.apart / period)))
        strength = share[frames]
        if lane.pitch == SNARE and kicks:
            strength = strength - self.spill * windows(self._share(evidence, kicks, lag), frames, -lag, lag).max(
                axis=1, initial=0
            )
        needed = {KICK: self.kick, SNARE: self.snare, HI_HAT: self.hi_hat}.get(lane.pitch, self.kick)
        margin = np.minimum(strength / needed, _freshness(evidence, lane.atoms, frames, lag) / self.freshness)
        onsets = frames + peak_shift(share, frames) - lag / 2
        velocities = velocity_of(
            windows(amplitude, frames, 0, lag).max(axis=1, initial=0), max(float(amplitude.max()), 1e-9)
        )
        return Candidates(
            onsets, onsets + HIT_SECONDS / period, velocities, logistic(3 * np.log(np.maximum(margin, 1e-3)))
        )

    def _share(self, evidence: Evidence, atoms: tuple[int, ...], lag: int) -> Floats:
        amplitude = evidence.amplitude(atoms)
        rise = amplitude - np.pad(amplitude, (lag, 0))[: len(amplitude)]
        nearby = running_maximum(rise, round(_NEARBY_SECONDS / evidence.spectrogram.transform.frame_period))
        return rise / np.maximum(nearby, max(self.presence * evidence.loudest, 0.2 * float(rise.max())))


def _freshness(evidence: Evidence, atoms: tuple[int, ...], frames: Ints, lag: int) -> Floats:
    """How much the recording itself grows where the atoms lie. An activation also rises when another lets go."""
    level = evidence.dictionary.atoms[:, list(atoms)].sum(axis=1) ** 2 @ evidence.spectrogram.values
    after, before = (
        windows(level, frames, -1, 1).max(axis=1, initial=1e-12),
        windows(level, frames, -lag - 1, -lag).mean(axis=1),
    )
    return 1 - before / after
