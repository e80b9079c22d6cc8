"""The note-picking stage: everything between a factorisation and its notes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from amtstudio.atoms.labels import Label
from amtstudio.core.errors import SettingError
from amtstudio.core.note import Note
from amtstudio.core.parameters import Parameters, parameter
from amtstudio.core.pitch import HIGHEST_KEY, LOWEST_KEY, note_name
from amtstudio.notes.evidence import Evidence
from amtstudio.notes.learned.picker import LearnedPicker
from amtstudio.notes.pickers.attack import AttackPicker
from amtstudio.notes.pickers.base import Picked, Picker
from amtstudio.notes.pickers.edges import EdgePicker
from amtstudio.notes.pickers.hits import HitPicker
from amtstudio.notes.pickers.sub_peak import SubPeakPicker
from amtstudio.notes.pickers.threshold import ThresholdPicker
from amtstudio.notes.tidy import SHORTEST_NOTE, one_at_a_time, without_overlaps
from amtstudio.spectra.spectrogram import Spectrogram

_PICKERS: dict[str, Picker] = {
    "learned": LearnedPicker(),
    "attack": AttackPicker(),
    "threshold": ThresholdPicker(),
    "sub-peak": SubPeakPicker(),
    "edges": EdgePicker(),
    "hits": HitPicker(),
}
# No window is short enough to find a pitch in less.
SHORTEST_RECORDING = 0.05


@dataclass(frozen=True, kw_only=True)
class NoteSettings(Parameters):
    sensitivity: float = parameter(
        50.0,
        "Sensitivity",
        "Higher finds quieter and less certain notes; lower keeps only the clear ones.",
        limits=(0, 100),
    )
    min_length: float = parameter(
        50.0, "Shortest note", "Notes shorter than this are dropped. Drum hits are kept.", limits=(0, 500), unit="ms"
    )
    lowest: int = parameter(LOWEST_KEY, "Lowest note", "Notes below this are dropped.", kind="pitch", limits=(0, 127))
    highest: int = parameter(
        HIGHEST_KEY, "Highest note", "Notes above this are dropped.", kind="pitch", limits=(0, 127)
    )
    melody: bool = parameter(
        False, "One note at a time", "For a voice or a melody: where notes overlap, keep the surer.", advanced=True
    )
    picker: str = parameter(
        "default",
        "Note picker",
        "How activations become notes. learned: a small trained network. attack: a note starts where its "
        "activation rises. threshold: it sounds while near the loudest. sub-peak: Raczynski's detector. "
        "edges: it lies between a rise and a fall, and is loud enough for its track.",
        choices=("default", "learned", "attack", "threshold", "sub-peak", "edges"),
        advanced=True,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.lowest > self.highest:
            raise SettingError(
                f"lowest ({note_name(self.lowest)}) must not be above highest ({note_name(self.highest)})."
            )


@dataclass(frozen=True)
class NoteFinder:
    settings: NoteSettings
    tuned: Mapping[str, Picker]  # the method's own pickers; the first is its default

    def is_ready(self, evidence: Evidence, labels: Sequence[Label]) -> bool:
        """Whether `find` would return at once."""
        picker = self._picker(self.settings.picker)
        return (
            is_blank(evidence.spectrogram) or not isinstance(picker, LearnedPicker) or picker.is_ready(evidence, labels)
        )

    @property
    def listens(self) -> bool:
        """Whether the picker asks the networks, which hear more with the recording than with the spectrogram alone."""
        return isinstance(self._picker(self.settings.picker), LearnedPicker)

    def find(self, evidence: Evidence, labels: Sequence[Label], *, draft: bool = False) -> Picked:
        """The notes under these labels. A draft takes a quick picker in place of a slow one."""
        name = "attack" if draft and not self.is_ready(evidence, labels) else self.settings.picker
        found = self._pick(name, evidence, labels, self.settings.sensitivity)
        notes = self._allowed(without_overlaps(self._allowed(found.notes)))
        if self.settings.melody:
            line = self._allowed(one_at_a_time(note for note in notes if not note.drum))
            notes = sorted(line + [note for note in notes if note.drum])
        return Picked(notes, self._allowed(found.faint))

    def candidates(self, evidence: Evidence, labels: Sequence[Label]) -> list[Note]:
        """Everything that any sensitivity would find. Under a picker that gives no confidences, just the notes."""
        found = self._pick(self.settings.picker, evidence, labels, 100 if self.listens else self.settings.sensitivity)
        return found.notes + found.faint

    def _pick(self, name: str, evidence: Evidence, labels: Sequence[Label], sensitivity: float) -> Picked:
        if is_blank(evidence.spectrogram):
            return Picked([], [])
        picker = self._picker(name)
        found = picker.pick(evidence, labels, sensitivity)
        unheard = picker.unheard(evidence, labels) if isinstance(picker, LearnedPicker) else labels
        hits = self._picker("hits").pick(evidence, unheard, sensitivity)
        return Picked(found.notes + hits.notes, found.faint + hits.faint)

    def _picker(self, name: str) -> Picker:
        if name == "default":
            name = next((each for each in self.tuned if each != "hits"), "attack")
        return self.tuned.get(name, _PICKERS[name])

    def _allowed(self, notes: list[Note]) -> list[Note]:
        lowest, highest = self.settings.lowest, self.settings.highest
        shortest = max(self.settings.min_length / 1000, SHORTEST_NOTE)
        return [
            note
            for note in notes
            if note.drum or (lowest <= note.pitch <= highest and note.offset - note.onset >= shortest)
        ]


def is_blank(spectrogram: Spectrogram) -> bool:
    return spectrogram.silent or spectrogram.region.end - spectrogram.region.start < SHORTEST_RECORDING
