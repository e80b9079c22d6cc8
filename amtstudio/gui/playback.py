"""Playing the document: the transport, solo and mute, and the short sounds of atoms and notes."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject, QTimer, Signal

from amtstudio.atoms.audition import atom_sound
from amtstudio.atoms.labels import Label
from amtstudio.audio.click import Clicks
from amtstudio.audio.mixer import Programme
from amtstudio.audio.player import NoSoundError, Player
from amtstudio.audio.synth import note_sound
from amtstudio.core.arrays import Floats
from amtstudio.core.note import Note, Region
from amtstudio.gui.session import Session
from amtstudio.gui.widgets.banner import Message
from amtstudio.project.layers import showing
from amtstudio.project.passage import Passage
from amtstudio.project.shares import Original, Share

# A longer recording's channels take much disk, and so are decoded only once it is played.
_EAGER_STEREO_SECONDS = 600.0


class Playback(QObject):
    moved = Signal(float)
    changed = Signal()  # playing, or any choice below

    def __init__(self, session: Session, player: Player) -> None:
        super().__init__(session)
        self._session, self.player = session, player
        self.balance, self.speed, self.looping = 0.5, 1.0, False
        self.clicks: Clicks | None = None
        self.solo_atoms: frozenset[int] = frozenset()
        self.solo_tracks: frozenset[str] = frozenset()
        self.muted_tracks: frozenset[str] = frozenset()
        self.volumes: dict[str, float] = {}  # of the tracks; 1 leaves one as it is
        self.other_notes: list[Note] | None = None  # played in place of the document's, when comparing
        self._original: Original | None = None
        self._decoding = False
        self._no_sound: str | None = None
        self._timer = QTimer(self, interval=30)
        self._timer.timeout.connect(self._tick)
        session.opened.connect(self._reset)
        session.changed.connect(self._update)
        session.other_atoms.connect(lambda: self.choose(solo_atoms=frozenset()))

    @property
    def playing(self) -> bool:
        return self.player.playing

    @property
    def position(self) -> float:
        return self.player.position

    def choose(self, **choices: object) -> None:
        """Set any of the attributes above, and hear it at once."""
        for name, value in choices.items():
            setattr(self, name, value)
        self._update()
        loop = self.player.programme.loop
        if "looping" in choices and loop is not None and self.playing and not loop.start <= self.position < loop.end:
            self.seek(loop.start)
        self.changed.emit()

    def toggle(self) -> None:
        if self.playing:
            self.player.pause()
        elif self._session.is_open:
            self._attempt(self.player.play)
            self._decode_channels()
            if self._no_sound is not None:
                self._session.message.emit(Message(self._no_sound, "warning"))
        self.changed.emit()

    def seek(self, time: float) -> None:
        self.player.seek(time)
        self.moved.emit(self.position)

    def is_audible(self, track: str) -> bool:
        return track in self.solo_tracks if self.solo_tracks else track not in self.muted_tracks

    def hear_atom(self, atom: int) -> None:
        if (result := self._session.document.result) is not None:
            self.hear(partial(atom_sound, result.dictionary, atom))

    def hear_note(self, note: Note) -> None:
        program = dict(self._session.document.tracks).get(note.track, 0)
        self.hear(lambda rate: note_sound(note, rate, program, self._session.tuning))

    def close(self) -> None:
        self._timer.stop()
        self.player.close()

    def hear(self, make: Callable[[int], Floats]) -> None:
        """A short sound, made for the device's rate."""
        # Once is enough to look for a device; Play tries again. A banner would move the panels under the mouse.
        if self._no_sound is None:
            self._attempt(lambda: self.player.sound(make))
        if self._no_sound is not None:
            self._session.status.emit(self._no_sound)

    def _attempt(self, start: Callable[[], None]) -> None:
        try:
            start()
            self._no_sound = None
            self._timer.start()
        except NoSoundError as error:
            self._no_sound = str(error)

    def _tick(self) -> None:
        was_playing = self.playing
        if (failure := self.player.poll()) is not None:
            self._session.message.emit(Message(failure, "warning"))
        if was_playing:
            self.moved.emit(self.position)
        if was_playing != self.playing:
            self.changed.emit()
        if not self.player.is_open:
            self._timer.stop()

    def _reset(self) -> None:
        self.player.pause()
        self.volumes = {}
        self.choose(solo_atoms=frozenset(), solo_tracks=frozenset(), muted_tracks=frozenset(), other_notes=None)
        self.seek(0.0)

    def _update(self) -> None:
        document = self._session.document
        names = {track.name for track in document.tracks}
        self.solo_tracks, self.muted_tracks = self.solo_tracks & names, self.muted_tracks & names
        self.solo_atoms = frozenset(atom for atom in self.solo_atoms if atom < len(document.labels))
        notes = document.notes if self.other_notes is None else self.other_notes
        if self.solo_tracks or self.muted_tracks:
            notes = [note for note in notes if self.is_audible(note.track)]
        programme = Programme(
            document.source.duration,
            self._read_original(),
            document.recording.rate if document.recording else 44100,
            notes,
            dict(document.tracks),
            self._session.tuning,
            self.balance,
            self.speed,
            (document.region or Region(0.0, document.source.duration)) if self.looping else None,
            clicks=self.clicks,
            gains=self.volumes,
        )
        # A solo atom is heard as its share of the recording alone; with no recording, only the notes can be.
        balance = 1.0 if document.recording is None else 0.0 if self.solo_atoms else self.balance
        self.player.programme = replace(programme, balance=balance)

    def _gains(self, passage: Passage) -> tuple[float, ...]:
        """For each of its atoms."""
        atoms = range(len(passage.labels))
        if self.solo_atoms:
            chosen = self.solo_atoms if passage.result is self._session.document.result else ()
            return tuple(float(atom in chosen) for atom in atoms)
        # No atoms stand for a track that the user made, so it is somewhere in the whole recording.
        solo = frozenset() if self._solo_without_atoms() else self.solo_tracks
        muted = frozenset() if self.solo_tracks else self.muted_tracks

        def gain(label: Label) -> float:
            track = label.track_name if label.pitch is not None or label.track else ""
            return self.volumes.get(track, 1.0) * (track in solo if solo else track not in muted)

        return tuple(0.0 if atom in passage.atoms.muted else gain(passage.labels[atom]) for atom in atoms)

    def _solo_without_atoms(self) -> bool:
        passages = self._session.document.passages
        labels = (label for passage in passages for label in passage.labels if label.pitch is not None)
        return bool(self.solo_tracks and self.solo_tracks - {label.track_name for label in labels})

    def _read_original(self) -> Original | None:
        document = self._session.document
        if document.recording is None:
            self._original = None
            return None
        if self._original is None or self._original.recording is not document.recording:
            self._original, self._decoding = Original(document.recording), False
        shares = [
            Share(part, each.result, self._gains(each)) for part, each in showing(document.passages) if each.result
        ]
        self._original.set_shares([share for share in shares if set(share.gains) != {1}])
        if document.passages and not self._session.running and document.source.duration < _EAGER_STEREO_SECONDS:
            self._decode_channels()
        return self._original

    def _decode_channels(self) -> None:
        def failed(error: Exception) -> None:
            self._session.status.emit(f"Playing in mono. {error}")

        if self._original is not None and self._original.recording.channel_count > 1 and not self._decoding:
            self._decoding = True
            self._session.tasks.start("channels", self._original.decode_channels, lambda _: None, failed=failed)
