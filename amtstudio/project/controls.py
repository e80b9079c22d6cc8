"""How a change of the settings reaches the passages."""

from dataclasses import replace

from amtstudio.core.note import Region
from amtstudio.methods.settings import Settings
from amtstudio.project.layers import passage_for, same_region
from amtstudio.project.passage import Passage
from amtstudio.project.work import Work


def changed_note_settings(old: Settings, new: Settings) -> dict[str, object]:
    before = old.notes.values()
    return {name: value for name, value in new.notes.values().items() if value != before[name]}


def with_settings(work: Work, old: Settings, new: Settings, region: Region | None, whole: Region) -> Work:
    """Note settings act at once: on the region; or, with none, on all but the passages that have their own.

    Those that come with another method wait for its run.
    """
    changed, same_method = changed_note_settings(old, new), old.method.name == new.method.name
    if same_method and not changed:
        return work

    def change(passage: Passage) -> Passage:
        settings = passage.settings
        if passage.result is None:
            return passage
        if settings.method.name == new.method.name:
            return replace(passage, settings=replace(settings, notes=new.notes))
        return replace(passage, settings=settings.with_values(changed)) if same_method else passage

    chosen = passage_for(work.passages, region or whole)
    if region is None or (chosen is not None and same_region(chosen.region, region)):
        return work.with_each(lambda passage: change(passage) if passage is chosen else passage)
    return work.with_region_changed(region, change)
