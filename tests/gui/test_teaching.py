from collections import Counter

import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from amtstudio.atoms.labels import Label, Origin
from amtstudio.core.pitch import midi_to_hz
from amtstudio.formats.midi import write_notes_csv
from amtstudio.formats.reference import load_reference
from amtstudio.notes.stakes import stakes
from amtstudio.teaching.lesson import available_lessons, find_lesson
from amtstudio.teaching.scoring import score
from tests import sounds


def fifth_against_root(result, pitches):
    transform, ratios = result.dictionary.transform, []
    for spectrum, label in zip(result.dictionary.spectra.T, result.dictionary.labels, strict=True):
        if label.note in pitches:
            hertz = midi_to_hz(label.note + np.array([0, 7]), transform.tuning)
            root, fifth = spectrum[np.rint(transform.bin_at(hertz)).astype(int)]
            ratios.append(fifth / root)
    return np.median(ratios)


def of_learned_atoms(document, reference, false):
    labels, evidence, finder = document.labels, document.evidence, document.result_settings.finder
    sizes = stakes(evidence, labels, document.notes, finder).size
    mattering = Counter(label.note for label, size in zip(labels, sizes, strict=True) if size and label.note)
    ghosts = Counter(
        note.pitch
        for note in false
        if any(note.pitch == true.pitch + 12 and true.onset - 0.1 < note.onset < true.offset for true in reference)
    )
    pitch, count = (ghosts.most_common(1) or [(None, 0)])[0]
    before, after = (
        sum(map(len, score(reference, finder.find(evidence, each).notes).matching[1:]))
        for each in (labels, [Label() if label.note == pitch else label for label in labels])
    )
    return {
        "negligible_share": np.mean(sizes == 0),
        "most_atoms_that_matter_of_one_pitch": max(mattering.values()),
        "octave_ghosts_of_one_pitch": count,
        "errors_mended_by_muting_it": before - after,
    }


def observed(document, reference, previous):
    """Everything that a lesson's claims can speak of."""
    scores, labels = score(reference, document.notes), document.labels
    false = scores.matching.false

    def overtone(note):
        return any(
            note.pitch - true.pitch in (12, 19, 24, 28) and true.onset - 0.1 < note.onset < true.offset
            for true in reference
        )

    pairs = Counter(
        (note.track, true.track)
        for note in document.notes
        for true in reference
        if true.pitch == note.pitch and abs(true.onset - note.onset) < 0.1
    )
    result, own, every = document.result, 0.0, 1e-9
    times = result.spectrogram.time_at(np.arange(result.spectrogram.frames))
    for note in document.notes:
        for atom in (atom for atom, label in enumerate(labels) if label.note == note.pitch):
            amount = result.activations[atom, (times > note.onset) & (times < note.offset)].sum()
            amount *= result.dictionary.atoms[:, atom].sum()
            own, every = own + amount * (labels[atom].track_name == note.track), every + amount
    facts = {
        "activation_on_own_track": own / every,
        "note_f": scores.notes.f,
        "misses": len(scores.matching.misses),
        "false_notes": len(false),
        "overtone_share_of_false": sum(map(overtone, false)) / max(len(false), 1),
        "fit": document.result.progress.steps[-1].fit,
        "atom_labels": [str(label) for label in labels],
        "atom_pitches": sorted(str(label) for label in labels),
        "most_atoms_of_one_pitch": max(Counter(label.note for label in labels if label.note).values(), default=0),
        "least_confidence": min(label.confidence for label in labels),
        "tracks": len({note.track for note in document.notes}),
        "track_names": [track.name for track in document.tracks],
        "parts_kept_apart": sum(count for _, count in pairs.most_common(2)) / max(pairs.total(), 1),
    }
    errors = [*false, *scores.matching.misses]
    facts["errors"] = len(errors)
    facts["errors_in_checked"] = sum(start <= note.onset < end for note in errors for start, end in document.checked)
    if any(label.origin is Origin.SUGGESTED for label in labels):
        facts |= of_learned_atoms(document, reference, false)
    if result.dictionary.reading is not None:
        facts["fifth_in_the_atoms"] = fifth_against_root(result, {note.pitch for note in reference})
    if previous:
        facts["errors_against_previous"] = len(errors) / max(previous["errors"], 1)
        facts["fit_against_previous"] = facts["fit"] / previous["fit"]
        facts["false_against_previous"] = len(false) / max(previous["false_notes"], 1)
    return facts


@pytest.mark.parametrize("lesson", available_lessons(), ids=lambda lesson: lesson.name)
def test_what_a_lesson_claims_does_happen(user, lesson):
    facts = None
    user.window.viewing.present.trigger()
    user.window.lesson.start(lesson)
    user.until(lambda: user.window.lesson.isVisible())
    for number, step in enumerate(lesson.steps):
        if step.live:  # test_recording.py plays to these
            break
        if number:
            user.click("Next", user.window.lesson)
        assert (user.document.settings, user.window.runs.pace, user.window.lesson.text.text()) == (
            step.settings,
            step.pace,
            step.text,
        )
        user.window.runs.set_pace(None)
        QApplication.processEvents()
        user.wait()
        facts = observed(user.document, load_reference(lesson.reference), facts)
        assert step.claims
        for name, claim in step.claims.items():
            holds = facts[name] == claim if isinstance(claim[0], str) else claim[0] <= facts[name] <= claim[1]
            assert holds, f"step {number + 1}: {name} is {facts[name]}, not {claim}"
        assert (user.window.compare.scores is not None) == (step.side == "compare")
        assert user.window.size().toTuple() == (1280, 720)
        assert not user.document.modified
    if user.document.checked:  # going back takes the lesson's corrections back
        user.window.lesson.go_to(0)
        user.wait()
        assert (user.document.checked, user.document.result.dictionary.reading) == ((), None)
    user.click("End the lesson")
    assert (user.window.lesson.isVisible(), user.window.runs.pace) == (False, None)


def test_a_lesson_s_card_has_the_controls_that_presentation_mode_hides(user):
    card = user.window.lesson
    user.window.viewing.present.trigger()
    card.start(find_lesson("duet"))
    user.until(card.isVisible)
    card.go_to(2)
    user.window.runs.set_pace(None)
    user.wait()
    assert not user.window.tracks.isVisible()
    user.click("Solo Flute", card)
    assert user.window.playback.solo_tracks == {"Flute"}
    user.press("Ctrl+5")
    flute, bassoon = ([cell.text() for cell in row[:2]] for row in user.window.compare.tables.sources[:2])
    assert {flute[0], bassoon[0]} == {"Flute", "Bassoon"}
    mean = float(user.window.compare.figures["Acc"].text())
    assert (float(flute[1]) + float(bassoon[1])) / 2 == pytest.approx(mean, abs=0.011)

    card.start(find_lesson("three-notes"))
    user.until(lambda: card.lesson is not None and card.lesson.name == "three-notes")
    user.window.runs.set_pace(None)
    user.type("2", card.controls.form.editors["rank"].widget)
    user.wait()
    assert len(user.document.labels) == 2


def test_scrubbing_shows_and_sounds_the_run_as_it_was(phrase):
    phrase.run("nmf", rank=7, iterations=40)
    final, scrubber = phrase.document.result, phrase.window.stage.convergence.scrubber

    def flatness():
        phrase.window.playback.hear_atom(0)
        power = np.abs(np.fft.rfft(phrase.device.pull(1.0)[:8192]))[40:2000] ** 2
        return np.exp(np.log(power).mean()) / power.mean()

    pitched = flatness()
    for _ in range(4):
        QTest.keyClick(scrubber, Qt.Key.Key_PageDown)
    phrase.wait()
    assert phrase.document.result.progress.iteration == 1
    assert "iteration 1 of 40" in phrase.window.status.state.text()
    assert flatness() > 3 * pitched
    QTest.keyClick(scrubber, Qt.Key.Key_End)
    assert phrase.document.result is final


def test_the_explanation_marks_the_running_step_and_ties_knobs_to_symbols(phrase):
    explain = phrase.window.explain
    phrase.click("Explain")
    phrase.choose(phrase.window.running.method, "Group sparsity")
    phrase.session.set_values({"tune": True, "warm_up": 1, "iterations": 1, "sparsity": 0.7})
    assert "λ = 0.7   is the knob “Sparsity”" in [knob.text() for knob in explain.knobs]
    for iteration, running in enumerate((["Warm-up"], ["Group sparsity"], ["Group sparsity", "Dictionary tuning"]), 1):
        phrase.click("Step")
        phrase.until(lambda n=iteration: phrase.document.result.progress.iteration == n)
        assert [card.equation.title.split(" (")[0] for card in explain.cards if card.state.text()] == running
    convergence = phrase.window.stage.convergence
    assert (len(convergence.fit.getData()[0]), len(convergence.penalty.getData()[0])) == (3, 2)


def test_a_moment_is_the_stacked_sum_of_its_atoms(phrase):
    phrase.click("Explain")
    phrase.hover(phrase.window.stage.spectrogram, 1.2, 80)
    moment, result = phrase.window.explain.moment, phrase.document.result
    frame = round(float(result.spectrogram.frame_at(moment.time)))
    assert (moment.time, moment.stack[0][0]) == (pytest.approx(1.2, abs=0.02), "G4")
    np.testing.assert_allclose(moment.stack[-1][1], result.dictionary.atoms @ result.activations[:, frame], rtol=1e-4)


def test_two_runs_are_compared_and_switched_while_playing(phrase):
    compare = phrase.window.compare
    phrase.run("group-sparse")
    phrase.session.set_values({"lowest": "D4"})
    phrase.click("Compare")
    assert [each.text()[3:] for each in compare.legend] == ["5 in both", "0 only in A", "3 only in B"]
    phrase.window.transport.balance.setValue(100)
    phrase.click("Hear B")
    phrase.press("Space")
    assert sounds.peak_hertz(phrase.device.pull(0.25), sounds.RATE) == pytest.approx(261.6, abs=2)
    phrase.press("Ctrl+B")
    assert phrase.window.playback.player.programme.notes == phrase.document.notes
    phrase.click("Use B's settings")
    assert phrase.document.settings.method.name == "auto"


def test_a_reference_colours_and_scores_the_notes_live(phrase, tmp_path):
    write_notes_csv(tmp_path / "truth.csv", [*sounds.PHRASE[1:], sounds.PHRASE[0]._replace(pitch=57)])
    phrase.drop(tmp_path / "truth.csv")
    compare, colours = phrase.window.compare, phrase.window.theme.colours
    assert compare.figures["Notes F"].text() == "87.5%"
    assert [phrase.colour_at(phrase.roll, *point).name() for point in ((0.4, 60), (0.8, 64))] == [
        colours.bad,
        colours.good,
    ]
    phrase.session.set_values({"lowest": 61})
    assert (compare.figures["Notes Precision"].text(), compare.figures["Notes Recall"].text()) == ("100.0%", "62.5%")


def test_a_run_exports_as_an_animation(phrase, tmp_path):
    final = phrase.document.result
    phrase.answers.append(tmp_path / "run.gif")
    phrase.window.exports.animation.trigger()
    phrase.wait()
    with Image.open(tmp_path / "run.gif") as image:
        assert image.n_frames == final.progress.iteration
    assert phrase.document.result is final
