"""What the panels share: their axes, the order of the atoms, and the playhead."""

from collections.abc import Sequence

from PySide6.QtCore import QObject, Signal

from amtstudio.atoms.labels import Label, Origin
from amtstudio.core.note import Region
from amtstudio.core.pitch import hz_to_midi, midi_to_hz, note_name
from amtstudio.gui.panels.axes import Span
from amtstudio.gui.playback import Playback
from amtstudio.gui.session import Session
from amtstudio.gui.theme import Theme

_FIRST_VIEW_SECONDS = 20.0
_SHORTEST_REGION = 0.1


def by_pitch(label: Label) -> tuple[int, str, int]:
    """Pitched atoms by track and pitch, then drums, then the rest."""
    return ((0 if label.note is not None else 1 if label.drum is not None else 2), label.track, label.pitch or 0)


def in_pitch_order(labels: Sequence[Label]) -> list[int]:
    return sorted(range(len(labels)), key=lambda atom: by_pitch(labels[atom]))


class View(QObject):
    order_changed = Signal()
    options_changed = Signal()

    def __init__(self, session: Session, playback: Playback, theme: Theme) -> None:
        super().__init__(session)
        self.session, self.playback, self.theme = session, playback, theme
        self.time = Span(self, 0.0, 1.0, 0.2)
        self.pitch = Span(self, 21.0, 120.0, 12.0)  # of the spectrogram and the dictionary
        self.order: list[int] = []
        self.show_grid, self.show_faint, self.follow = True, True, True
        self.over_spectrogram, self.mark_outside_key = False, True
        self._last_position = 0.0
        session.opened.connect(self._fit_time)
        session.atoms_changed.connect(self._arrange)
        playback.moved.connect(self._follow)

    def set_option(self, name: str, value: bool) -> None:
        setattr(self, name, value)
        self.options_changed.emit()

    def atom_name(self, place: int, labels: Sequence[Label]) -> str:
        if not 0 <= place < len(self.order) or self.order[place] >= len(labels):
            return ""
        label = labels[self.order[place]]
        return str(label) if label.pitch is not None else "noise" if label.kind == "unpitched" else "?"

    def describe_pitch(self, pitch: float) -> str:
        nearest = round(pitch)
        cents, hertz = round(100 * (pitch - nearest)), midi_to_hz(pitch, self.session.tuning)
        return f"{note_name(nearest)} {cents:+d} cents, {hertz:.1f} Hz"

    def select_region(self, first: float, second: float) -> None:
        start, end = (min(max(each, 0.0), self.session.document.source.duration) for each in sorted((first, second)))
        self.session.set_region(
            Region(round(start, 3), min(round(end, 3), end)) if end - start >= _SHORTEST_REGION else None
        )

    def show_a_page(self) -> None:
        """As much as when the recording was opened, around the middle of the view."""
        duration = self.time.bounds[1]
        size = duration if duration < 1.6 * _FIRST_VIEW_SECONDS else _FIRST_VIEW_SECONDS
        middle = (self.time.low + self.time.high) / 2
        self.time.show(middle - size / 2, middle + size / 2)

    def _fit_time(self) -> None:
        self.time.set_bounds(0.0, max(self.session.document.source.duration, 0.2))
        self.show_a_page()
        self.time.pan(-self.time.low)

    def _arrange(self) -> None:
        labels, result = self.session.document.labels, self.session.document.result
        # Suggested labels change while atoms are learned, and rows that jumped about could not be watched.
        moving = self.session.running and result is not None and result.progress.iteration < result.progress.total
        moving = moving and any(label.origin is Origin.SUGGESTED for label in labels)
        self.order = list(range(len(labels))) if moving else in_pitch_order(labels)
        if result is not None:
            transform = result.spectrogram.transform
            low, high = hz_to_midi(transform.frequencies[[0, -1]], transform.tuning)
            self.pitch.set_bounds(round(max(low, 21.0)), round(high))
        self.order_changed.emit()

    def _follow(self, position: float) -> None:
        """Turn the page, unless the user has scrolled away from the playhead."""
        if self.follow and self.playback.playing and self.time.low <= self._last_position <= self.time.high:
            self.time.reveal(position, 0.03)
        self._last_position = position
