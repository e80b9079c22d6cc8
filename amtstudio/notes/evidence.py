"""What note pickers read: a factorisation, with its atoms gathered by label."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from amtstudio.atoms.dictionary import Dictionary
from amtstudio.atoms.labels import Label
from amtstudio.audio.recording import Recording
from amtstudio.core.arrays import Floats
from amtstudio.core.parallel import checkpoint
from amtstudio.notes.proposals import Proposals
from amtstudio.spectra.spectrogram import Spectrogram

Result = TypeVar("Result")


class Lane(NamedTuple):
    """The atoms that make the notes of one pitch, or the hits of one drum, on one track."""

    pitch: int
    track: str
    drum: bool
    atoms: tuple[int, ...]


def lanes_of(labels: Sequence[Label]) -> list[Lane]:
    members: dict[tuple[int, str, bool], list[int]] = defaultdict(list)
    for atom, label in enumerate(labels):
        if label.note is not None:
            members[label.note, label.track_name, False].append(atom)
        elif label.drum is not None:
            members[label.drum, label.track_name, True].append(atom)
    return [Lane(*key, tuple(atoms)) for key, atoms in sorted(members.items())]


class Evidence:
    """A factorisation that no longer changes. It remembers what pickers work out from it, so that a
    new sensitivity or label redoes only what it touches.
    """

    def __init__(
        self,
        spectrogram: Spectrogram,
        dictionary: Dictionary,
        activations: Floats,
        recording: Recording | None = None,
        proposals: Proposals | None = None,
    ) -> None:
        self.spectrogram = spectrogram
        self.dictionary = dictionary
        self.activations = activations
        self.recording = recording  # for pickers that need another spectrogram than the method's
        self.proposals = proposals  # the notes that the run itself heard, if it listened
        self._memory: dict[Hashable, Any] = {}

    def remember(self, key: Hashable, compute: Callable[[], Result]) -> Result:
        if key not in self._memory:
            checkpoint()
            self._memory[key] = compute()
        return self._memory[key]

    def recall(self, key: Hashable) -> Any:
        """What was remembered under `key`, or None."""
        return self._memory.get(key)

    def amplitude(self, atoms: tuple[int, ...]) -> Floats:
        """(frames,): the amplitude of the sound that some atoms make together."""
        return self.remember(("amplitude", atoms), lambda: self.measure(atoms))

    def measure(self, atoms: Sequence[int], frames: slice = slice(None)) -> Floats:
        """`amplitude`, not remembered."""
        spectra, rows = self.dictionary.spectra[:, list(atoms)], self.activations[list(atoms), frames]
        if self.spectrogram.transform.power:
            return np.sqrt(spectra.sum(axis=0) @ rows)  # Abdallah and Plumbley's equation 18, as amplitude
        return np.sqrt(np.einsum("it,it->t", (spectra.T @ spectra) @ rows, rows))  # ||W H||, frame by frame

    @property
    def loudest(self) -> float:
        """The greatest amplitude under the method's own labels, so that relabelling moves no threshold."""

        def compute() -> float:
            lanes = lanes_of(self.dictionary.labels)
            groups = [lane.atoms for lane in lanes if not lane.drum] or [(k,) for k in range(len(self.dictionary))]
            return max(max(float(self.amplitude(atoms).max()) for atoms in groups), 1e-9)

        return self.remember("loudest", compute)
