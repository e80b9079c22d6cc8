"""Hearing an atom where it sounds in the recording, and beside a tone of its pitch."""

from functools import partial

from amtstudio.atoms.audition import atom_sound, in_turn_and_together, sound_in_place, strongest_times
from amtstudio.atoms.stems import Separator
from amtstudio.audio.synth import reference_tone
from amtstudio.core.arrays import Floats
from amtstudio.core.note import Region
from amtstudio.gui.panels.axes import clock
from amtstudio.gui.panels.view import View

_BEFORE, _AFTER = 0.6, 1.4  # seconds of the recording around a place
_OTHERS = 0.15  # the gain of everything else there
_COMPARED, _ATTACK = 0.8, 0.1  # seconds: of each sound in a comparison, and of the atom before its peak


class Listening:
    def __init__(self, view: View) -> None:
        self._view, self._session, self._playback = view, view.session, view.playback
        self._last: tuple[int, int] | None = None  # the atom, and which of its places
        self._session.atoms_selected.connect(self._forget)

    def in_place(self, atom: int) -> None:
        """Its strongest moment; asked again, the next strongest."""
        if (separator := self._separator()) is None:
            return
        times = self._times(atom)
        place = (self._last[1] + 1) % len(times) if self._last and self._last[0] == atom else 0
        self._last, time = (atom, place), times[place]
        if self._playback.playing:
            self._playback.toggle()
        self._playback.seek(time)
        self._view.time.reveal(time, 0.3)
        self._session.status.emit(f"Atom {atom + 1} at {clock(time, 1)}: place {place + 1} of {len(times)}")
        stretch = self._within(time - _BEFORE, time + _AFTER)
        self._playback.hear(partial(sound_in_place, separator, atom, stretch, others=_OTHERS))

    def beside_tone(self, atom: int, pitch: int) -> None:
        """The tone, the atom, and both. Without the recording, filtered noise stands for the atom."""
        result, separator = self._session.document.result, self._separator()
        if result is None:
            return

        def make(rate: int) -> Floats:
            if separator is None:
                own = atom_sound(result.dictionary, atom, rate, _COMPARED)
            else:
                start = self._times(atom)[0] - _ATTACK
                own = sound_in_place(separator, atom, self._within(start, start + _COMPARED), rate)
            return in_turn_and_together(reference_tone(pitch, rate, self._session.tuning, _COMPARED), own)

        self._playback.hear(make)

    def _forget(self) -> None:
        self._last = None

    def _times(self, atom: int) -> list[float]:
        evidence = self._session.document.evidence
        assert evidence is not None
        return strongest_times(evidence.measure([atom]), evidence.spectrogram)

    def _within(self, start: float, end: float) -> Region:
        """The atoms say nothing of what lies outside their passage."""
        result = self._session.document.result
        assert result is not None
        return Region(max(start, result.spectrogram.region.start), min(end, result.spectrogram.region.end))

    def _separator(self) -> Separator | None:
        recording, result = self._session.document.recording, self._session.document.result
        if recording is None or result is None:
            return None
        return Separator(recording, result.spectrogram, result.dictionary, result.activations)
