"""What the networks hear in one recording, as candidate notes. Each part is worked out when first asked for."""

from functools import cached_property

import numpy as np

from amtstudio.core.arrays import Floats
from amtstudio.core.parallel import map_blocks
from amtstudio.core.pitch import CONCERT_A, LOWEST_KEY
from amtstudio.networks.drums import hear_drums
from amtstudio.networks.features import KEYS, TRANSFORM, FeatureSource
from amtstudio.networks.layout import SLOWING, STRIDE
from amtstudio.networks.notes import TIMBRE_UNIT, hear_notes
from amtstudio.networks.weights import shipped_weights
from amtstudio.notes.learned.curves import heard_curves, measured_curves, middle_pitches
from amtstudio.notes.learned.decode import Decoder, drum_hits, mean_over, steps_of
from amtstudio.notes.learned.lines import LineDecoder
from amtstudio.notes.learned.velocity import hit_velocities, velocities
from amtstudio.notes.profiles import profiles_of, timbres_of
from amtstudio.notes.proposals import SURE, Table, joined, sure_of
from amtstudio.spectra.spectrogram import Spectrogram

NOTES = Decoder()
MELODY = LineDecoder(silence=-1.0, change=2.3, edge=0.5, late=0.15, delay=-0.3, most_gain=20)
VOICE = LineDecoder(shortest=3, repeat=0.85, curve=0.3, delay=-0.08)
BASS = LineDecoder()
# A singer alone tends to be flat, and part of the tuning that is found is mere chance. Both are in semitones.
_FLAT, _CHANCE_TUNING = 0.15, 0.4
_BEFORE_LEAVING = 0.6  # the share of such a singer's note that comes before the move to the next
_MOST_PROFILES = 200
_TIMBRE_STEPS = 4  # slow steps from a note's start over which its timbre is taken


class Hearing:
    """Tables have their times in frames until `timed`."""

    def __init__(self, standard: Spectrogram, amplitudes: Floats, *, own_atoms: bool) -> None:
        """`standard` is on the networks' transform, and `amplitudes` are each key's activation in its frames."""
        assert standard.transform == TRANSFORM.tuned(standard.transform.tuning)
        self._standard = standard
        self._source = FeatureSource(standard.values, standard.quick, amplitudes, own_atoms=own_atoms)
        self.outputs = hear_notes(self._source, shipped_weights("notes"))

    @cached_property
    def notes(self) -> Table:
        """Every pitched note, whatever its role."""
        return self._described(joined(*map_blocks(lambda key: NOTES.candidates(self.outputs, key), range(KEYS))))

    @cached_property
    def melody(self) -> Table:
        """Over an accompaniment."""
        return self._tune(MELODY)

    @cached_property
    def voice(self) -> Table:
        """The melody, where there is nothing else to mistake for it."""
        tuning = 12 * np.log2(self._standard.transform.tuning / CONCERT_A)
        return self._tune(VOICE, _BEFORE_LEAVING, _FLAT + np.clip(tuning, -_CHANCE_TUNING, _CHANCE_TUNING))

    @cached_property
    def strongest_line(self) -> Table:
        """Through all the notes, for a recording in which no melody is heard."""
        sounding, onset = self.outputs.sounding, self.outputs.onset
        table = VOICE.candidates(sounding, onset, self.outputs.loudness, sounding.max(axis=0).astype(np.float32))
        return self.with_curves(self._described(table))

    @cached_property
    def melody_frames(self) -> float:
        """For how long a melody is expected to sound."""
        return STRIDE * float(self.outputs.contour.sum(dtype=np.float32))

    @cached_property
    def sung_share(self) -> float:
        """Of the melody, the share that is a voice's."""
        return float(self.outputs.sung.sum(dtype=np.float32) / (self.outputs.melody.sum(dtype=np.float32) + 1e-6))

    @cached_property
    def bass(self) -> Table:
        voiced = self.outputs.bass.sum(axis=0, dtype=np.float32)
        table = BASS.candidates(self.outputs.bass, self.outputs.onset, self.outputs.loudness, voiced)
        return self.with_curves(self._described(table))

    @cached_property
    def hits(self) -> Table:
        table = drum_hits(hear_drums(self._source, shipped_weights("drums")))
        table["velocity"] = hit_velocities(table, self._standard.values)
        return table

    def roles(self, table: Table) -> tuple[Floats, Floats]:
        """For each candidate, the probability that it is the melody's, and that it is the bass's."""
        # A singer passes through the keys on either side.
        beside = [table[["onset", "offset", "pitch"]].copy() for _ in range(3)]
        for shift, moved in enumerate(beside, -1):
            moved["pitch"] = np.clip(table["pitch"] + shift, LOWEST_KEY, LOWEST_KEY + KEYS - 1)
        return np.sum([mean_over(self.outputs.melody, moved) for moved in beside], axis=0), mean_over(
            self.outputs.bass, table
        )

    def with_curves(self, table: Table) -> Table:
        table, likely = table.copy(), table["confidence"] > SURE / 2
        table["curve"][likely] = measured_curves(
            table[likely], self._standard.values, self._standard.transform.frame_period
        )
        return table

    def timed(self, table: Table) -> Table:
        """With times in seconds."""
        table = table.copy()
        for end in ("onset", "offset"):
            table[end] = np.clip(self._standard.time_at(table[end]), *self._standard.region)
        return table

    def timbres(self, table: Table) -> Floats:
        """(TIMBRES,): the mean log odds of each, over a sample of the sure notes, by their profiles too."""
        sure = self.timed(sure_of(table))
        sure = sure[:: 1 + len(sure) // _MOST_PROFILES]
        return timbres_of(sure, profiles_of(sure, self._standard)).sum(axis=0) / max(1, len(sure))

    def _tune(self, decoder: LineDecoder, share: float = 1.0, raised: float = 0.0) -> Table:
        """The curve is finer than the keys, so it has the last word on each note's pitch."""
        outputs, period = self.outputs, self._standard.transform.frame_period
        voiced = outputs.contour.sum(axis=0, dtype=np.float32)
        table = decoder.candidates(outputs.melody, outputs.melody_onset, outputs.loudness, voiced)
        table["curve"] = heard_curves(table, outputs.contour, period)
        pitches = middle_pitches(table, share, raised)
        moved, table["pitch"] = pitches != table["pitch"], pitches
        table["curve"][moved] = heard_curves(table[moved], outputs.contour, period)
        return self._described(table)

    def _described(self, table: Table) -> Table:
        table["velocity"] = velocities(table, self._standard.values)
        first, last = (steps_of(table[end])[:, None] / SLOWING for end in ("onset", "offset"))
        steps = (
            first + 0.25 + np.linspace(0, 1, _TIMBRE_STEPS) * np.clip(last - first - 0.75, 0, _TIMBRE_STEPS)
        ).astype(int)
        at = table["pitch"][:, None] - LOWEST_KEY, steps.clip(0, self.outputs.timbre.shape[1] - 1)
        logits = TIMBRE_UNIT * self.outputs.timbre[at].mean(axis=1, dtype=np.float32)
        table["timbre"] = logits - np.logaddexp.reduce(logits, axis=1, keepdims=True)
        return table
