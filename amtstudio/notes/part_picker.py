"""The learned picker for several instruments: each whole note goes to one source."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from amtstudio.atoms.labels import Label
from amtstudio.core.arrays import Floats
from amtstudio.core.note import Track
from amtstudio.notes.evidence import Evidence, lanes_of
from amtstudio.notes.learned.listening import standard_spectrogram
from amtstudio.notes.learned.picker import LearnedPicker, carried
from amtstudio.notes.parts import Part, in_parts
from amtstudio.notes.profiles import profiles_of
from amtstudio.notes.proposals import Proposals, Table, ends_before, lanes_in, sure_of


@dataclass(frozen=True)
class PartPicker(LearnedPicker):
    parts: tuple[Part, ...] = ()

    def propose(self, evidence: Evidence, homes: Sequence[Label]) -> Proposals:
        table = super().propose(evidence, homes).table
        profiles = profiles_of(table, standard_spectrogram(evidence.spectrogram, evidence.recording))
        parted = in_parts(table, profiles, self._shares(evidence, homes, table), self.parts)
        return Proposals(parted, tuple(Track(part.name) for part in self.parts), "ensemble")

    def _shares(self, evidence: Evidence, homes: Sequence[Label], table: Table) -> Floats:
        """(notes, parts): how much of each note each source's atoms carry; zero where a source has none."""
        atoms = {(lane.track, lane.pitch): lane.atoms for lane in lanes_of(homes) if not lane.drum}
        cut, shares = table.copy(), np.zeros((len(table), len(self.parts)))
        cut["offset"] = ends_before(table, sure_of(table))
        for (_, pitch, _), rows in lanes_in(cut):
            for index, part in enumerate(self.parts):
                if (own := atoms.get((part.name, pitch))) is not None:
                    shares[rows, index] = carried(evidence, cut[rows], own) + 1e-12
        return shares
