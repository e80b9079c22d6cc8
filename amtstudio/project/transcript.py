"""The passages of a recording and their undo history, with the region and the settings that are in the controls."""

from collections.abc import Callable
from dataclasses import replace

from amtstudio.core.note import Region
from amtstudio.methods.base import Snapshot
from amtstudio.methods.settings import Settings
from amtstudio.notes.evidence import Evidence
from amtstudio.project.controls import changed_note_settings, with_settings
from amtstudio.project.history import History
from amtstudio.project.layers import passage_for, same_region, showing, uncovered
from amtstudio.project.memory import Allowance
from amtstudio.project.passage import Passage
from amtstudio.project.work import Work

# Audio whose length differs by more seconds than this is another recording.
SAME_LENGTH = 0.25


class Transcript:
    """The region chooses a passage, which is the one that `result` and the settings are about."""

    def __init__(self, settings: Settings, duration: float) -> None:
        self.history = History(Work())
        self.whole = Region(0.0, duration)
        self.region: Region | None = None  # to be transcribed; None for the whole
        self._settings = settings

    @property
    def work(self) -> Work:
        return self.history.state

    @property
    def passages(self) -> tuple[Passage, ...]:
        return self.work.passages

    @property
    def passage(self) -> Passage | None:
        passages = self.passages
        return passages[0] if len(passages) == 1 else passage_for(passages, self.region or self.whole)

    @property
    def result(self) -> Snapshot | None:
        return passage.result if (passage := self.passage) else None

    @property
    def evidence(self) -> Evidence | None:
        return passage.evidence if (passage := self.passage) else None

    @property
    def own_passages(self) -> list[Passage]:
        """Those that are only a part of the recording."""
        start, end = self.whole
        return [
            passage
            for index, passage in enumerate(self.passages)
            if index or passage.region.start > start or passage.region.end < end - SAME_LENGTH
        ]

    def passage_at(self, time: float) -> Passage | None:
        return next((each for each in reversed(self.passages) if each.region.start <= time <= each.region.end), None)

    def covers(self, time: float) -> bool:
        return self.passage_at(time) is not None

    @property
    def is_stale(self) -> bool:
        """Whether the settings, or a wider region, ask for another run than the one that is shown."""
        if self.result is None or self.settings.method != self.result_settings.method:
            return True
        missing = uncovered(self.region or self.whole, (passage.region for passage in self.passages))
        return any(end - start > SAME_LENGTH for start, end in missing)

    # The controls

    @property
    def settings(self) -> Settings:
        """For the next run."""
        return self._settings

    @property
    def result_settings(self) -> Settings:
        """Those of the chosen passage."""
        return passage.settings if (passage := self.passage) else self.settings

    def set_settings(self, settings: Settings, gesture: object = None) -> None:
        """What this does to the notes is an undo step."""
        work = with_settings(self.work, self._settings, settings, self.region, self.whole)
        labels = [
            settings.notes.specs()[name].label.lower() for name in changed_note_settings(self._settings, settings)
        ]
        self._settings = settings
        self.commit(f"Set {labels[0] if len(labels) == 1 else 'the note settings'}", work, gesture)

    def prepare_run(self, settings: Settings, region: Region | None) -> None:
        """Set the controls, and leave the notes as they are until the run."""
        self._settings, self.region = settings, region

    def set_region(self, region: Region | None) -> None:
        """Choosing a whole passage brings up all its settings. Choosing part of one leaves the method as it is."""
        before, self.region = self.passage, region
        if (now := self.passage) is None or now is before:
            return
        if same_region(now.region, region or self.whole):
            self._settings = now.settings
        elif showing(self.passages, region):
            self._settings = replace(self._settings, notes=now.settings.notes)

    # Undo steps

    def commit(self, name: str, work: Work, gesture: object = None) -> None:
        """Make `work` the present, as one undo step."""
        self.history.push(name, work, gesture)
        if self.work is work and self.history.redo_name is None:
            self.history.rewrite(Allowance(work).fitted)

    def commit_with_controls(self, name: str, work: Work) -> None:
        """`commit`, for a change of the chosen passage's settings, which the controls then show."""
        self._with_the_controls_following(lambda: self.commit(name, work))

    def undo(self) -> None:
        self._with_the_controls_following(self.history.undo)

    def redo(self) -> None:
        self._with_the_controls_following(self.history.redo)

    def add_passage(self, passage: Passage) -> None:
        """A new run, in place of whatever lay in its region. Before the first there is nothing to go back to."""
        if self.passages:
            self.commit("Transcribe", self.work.with_passage(passage))
        else:
            self.history.rewrite(lambda work: work.with_passage(passage))

    def remove_passage(self, passage: Passage) -> None:
        """What it covered shows again."""
        work = replace(self.work, passages=tuple(each for each in self.passages if each is not passage))
        self.commit_with_controls("Remove the passage", work)

    def replace_result(self, old: Snapshot, new: Passage) -> None:
        """Put another moment of the same run, the one in `new`, wherever `old` is. This is no undo step."""

        def moved_on(passage: Passage) -> Passage:
            return replace(passage, result=new.result, evidence=new.evidence, detected=new.detected)

        self.history.rewrite(lambda work: work.with_each_of(old, moved_on))

    def _with_the_controls_following(self, change: Callable[[], None]) -> None:
        before = self.result_settings
        change()
        now = self.result_settings
        if now.method != before.method:
            self._settings = now
        elif now.notes != before.notes:
            self._settings = replace(self._settings, notes=now.notes)
