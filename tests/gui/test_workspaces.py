"""The three workspaces, and reaching everything in them by keyboard."""

from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSlider,
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QHeaderView,
    QLineEdit,
    QScrollBar,
    QTabBar,
    QWidget,
)

from amtstudio.gui.widgets.section import Section
from tests import sounds

CONTROLS = (QAbstractButton, QAbstractItemView, QAbstractSlider, QAbstractSpinBox, QComboBox, QLineEdit, QTabBar)


def controls(window):
    """Scroll bars, headers and the inner parts of a control are worked through what they belong to."""
    return [
        each
        for each in window.findChildren(QWidget)
        if isinstance(each, CONTROLS)
        and each.isVisible()
        and not isinstance(each, QScrollBar | QHeaderView)
        and not isinstance(each.parent(), CONTROLS)
    ]


def name_of(widget):
    return widget.accessibleName() or (widget.text() if isinstance(widget, QAbstractButton) else "")


def tabbed_through(user):
    seen = []
    while True:
        user.press("Tab")
        if (focus := QApplication.focusWidget()) in seen:
            return seen
        seen.append(focus)


def test_the_first_run_shows_the_atoms_and_the_way_to_the_notes_and_then_the_choice_holds(phrase, make_user):
    window, stage = phrase.window, phrase.window.stage
    assert (window.workspaces.current, stage.dictionary.isVisible()) == ("Atoms", True)
    phrase.click("Work on the notes  →")
    QApplication.processEvents()
    assert (stage.dictionary.isVisible(), stage.roll.height() > 0.6 * window.height()) == (False, True)
    assert stage.roll.plot.frame.row_height > 10
    stage.rows.setSizes([300, 200])
    sizes = stage.rows.sizes()
    phrase.press("3")
    assert (stage.rows.sizes() != sizes, window.workspaces.way_to_notes.isVisible()) == (True, False)
    phrase.press("2")
    assert not stage.roll.isVisible()
    phrase.press("1")
    assert stage.rows.sizes() == sizes
    plain = stage.roll.plot.grab().toImage()
    phrase.press("Ctrl+G")
    assert (stage.spectrogram.isVisible(), stage.roll.plot.grab().toImage() != plain) == (False, True)
    phrase.press("Ctrl+6")
    assert (window.workspaces.current, window.side.page) == ("Atoms", window.atoms)
    window.close()
    assert make_user().window.workspaces.current == "Notes"


def test_tab_reaches_every_control_and_each_has_a_name(phrase):
    window, faults = phrase.window, set()
    phrase.press("Right", "T")
    for key in ("1", "2", "3", *(each.shortcut().toString() for each in window.viewing.pages.values())):
        window.stage.focus_on_the_music()
        phrase.press(key)
        phrase.wait()
        for section in window.findChildren(Section):
            section.expand()
        QApplication.processEvents()
        reached = tabbed_through(phrase)
        for each in {*controls(window), *reached}:
            place = f"{type(each).__name__} {name_of(each) or each.toolTip()!r} in {type(each.parent()).__name__}"
            if each.isEnabled() and each not in reached and name_of(each) != "Drag MIDI":  # Export is its key
                faults.add(f"out of reach: {place}")
            if not name_of(each).strip():
                faults.add(f"no name: {place}")
        assert window.stage.roll.plot in reached or key == "2"
    assert not faults, "\n".join(sorted(faults))


def test_warming_up_leaves_the_layout_as_it_would_be(make_user, tmp_path):
    plain, warmed = make_user(), make_user()
    warmed.window.warm_up()
    assert warmed.window.welcome.isVisible()
    for user in (plain, warmed):
        user.drop(sounds.write(tmp_path / "phrase.wav"))
    assert warmed.window.columns.sizes() == plain.window.columns.sizes()
    assert warmed.roll.geometry() == plain.roll.geometry()
