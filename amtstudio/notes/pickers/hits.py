"""Drum hits: the peaks of an activation's rise."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from amtstudio.atoms.labels import Label
from amtstudio.core.arrays import Floats, Ints, logistic, running_maximum
from amtstudio.core.note import HI_HAT, KICK, SNARE
from amtstudio.notes.evidence import Evidence, Lane, lanes_of
from amtstudio.notes.pickers.base import (
    Candidates,
    Picked,
    local_peaks,
    peak_shift,
    pick_by_confidence,
    velocity_of,
    windows,
)

HIT_SECONDS = 0.1
_NEARBY_SECONDS = 4.0
# In a crisp hit, this share of the sound above this frequency is new. A ride cymbal sounds over its own ringing.
_CRISP_SHARE, _CRISP_HERTZ = 0.84, 6000.0
_DOUBTED = 0.35  # the most confidence that a hit of a hi-hat which is never heard alone may have


@dataclass(frozen=True)
class Rule:
    """What makes a hit of one drum. Rises are shares of that drum's greatest rise nearby."""

    rise: float
    freshness: float = 0.3  # the share of the drum's own part of the spectrum that must be new
    spill: float = 0.0  # the share of the kick's rise that is taken off the snare's, or the reverse
    clutter: float = 0.0  # the multiple of the row's median change that is taken off, which other instruments raise


@dataclass(frozen=True)
class HitPicker:
    kick: Rule = Rule(0.4)
    snare: Rule = Rule(0.32, spill=0.15)
    hi_hat: Rule = Rule(0.07)
    doubt_hi_hat: bool = False  # a hi-hat must be heard alone once, or it is taken for crosstalk or a ride cymbal
    rise: float = 0.03  # seconds
    apart: float = 0.06  # seconds between two hits of one drum, at least
    presence: float = 0.1  # a drum that never rises by this share of the loudest atom is only crosstalk

    def pick(self, evidence: Evidence, labels: Sequence[Label], sensitivity: float) -> Picked:
        lanes = tuple(lane for lane in lanes_of(labels) if lane.drum)
        found = evidence.remember((self, lanes), partial(self._kit, evidence, lanes))
        return pick_by_confidence(evidence, found, sensitivity)

    def _kit(self, evidence: Evidence, lanes: Sequence[Lane]) -> list[tuple[Lane, Candidates]]:
        found = []
        for lane in lanes:
            rival = {KICK: SNARE, SNARE: KICK}.get(lane.pitch)
            rivals = tuple(atom for each in lanes if each.pitch == rival for atom in each.atoms)
            found.append((lane, self._candidates(evidence, lane, rivals)))
        others = [hits for lane, hits in found if lane.pitch != HI_HAT]
        for lane, hits in found:
            if self.doubt_hi_hat and lane.pitch == HI_HAT and not self._heard_alone(evidence, hits, others):
                np.minimum(hits.confidences, _DOUBTED, out=hits.confidences)
        return found

    def _heard_alone(self, evidence: Evidence, hats: Candidates, others: Sequence[Candidates]) -> bool:
        lag = self._lag(evidence)
        alone = np.rint(hats.onsets[hats.confidences >= 0.5] + lag / 2).astype(int)
        for hits in others:
            struck = np.zeros(evidence.spectrogram.frames)
            struck[np.rint(hits.onsets[hits.confidences >= 0.5]).astype(int).clip(0, len(struck) - 1)] = 1
            alone = alone[~windows(struck, alone, -2 * lag, 2 * lag).any(axis=1)]
        top = evidence.spectrogram.values[evidence.spectrogram.transform.frequencies > _CRISP_HERTZ].sum(axis=0)
        return bool((_freshness(top, alone, lag) > _CRISP_SHARE).any())

    def _lag(self, evidence: Evidence) -> int:
        return max(1, round(self.rise / evidence.spectrogram.transform.frame_period))

    def _candidates(self, evidence: Evidence, lane: Lane, rivals: tuple[int, ...]) -> Candidates:
        period, rule = (
            evidence.spectrogram.transform.frame_period,
            {SNARE: self.snare, HI_HAT: self.hi_hat}.get(lane.pitch, self.kick),
        )
        amplitude, lag = evidence.amplitude(lane.atoms), self._lag(evidence)
        share = self._share(evidence, lane.atoms, lag)
        frames = local_peaks(share, 0.02, max(1, round(self.apart / period)))
        strength = share[frames] - rule.clutter * np.median(np.abs(share))
        if rivals:
            strength -= rule.spill * windows(self._share(evidence, rivals, lag), frames, -lag, lag).max(
                axis=1, initial=0
            )
        level = evidence.dictionary.atoms[:, list(lane.atoms)].sum(axis=1) ** 2 @ evidence.spectrogram.values
        margin = np.minimum(strength / rule.rise, _freshness(level, frames, lag) / rule.freshness)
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


def _freshness(level: Floats, frames: Ints, lag: int) -> Floats:
    """How much of a band of the recording itself is new. An activation also rises when another lets go."""
    after, before = (
        windows(level, frames, -1, 1).max(axis=1, initial=1e-12),
        windows(level, frames, -lag - 1, -lag).mean(axis=1),
    )
    return 1 - before / after
