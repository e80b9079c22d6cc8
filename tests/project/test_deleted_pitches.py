from dataclasses import replace

import numpy as np
import pytest

from amtstudio.atoms.labels import Label
from amtstudio.methods.run import evidence_of
from amtstudio.project.file import load_project, save_project
from tests import sounds


def with_two_atoms_for_e(share):
    """A document whose last atom is a twin of the one for E, and has this share of its activation."""
    document = sounds.transcribed(sounds.recording(sounds.TRIAD), "nmf", rank=3, iterations=30)
    result, e = document.result, [label.note for label in document.labels].index(64)
    activations = np.vstack([result.activations, share * result.activations[e]])
    activations[e] *= 1 - share
    document.show(replace(result, dictionary=result.dictionary.subset([0, 1, 2, e]), activations=activations))
    return document, e


def go_on(document):
    method = document.settings.method
    *_, last = method.factorise(document.result.spectrogram, document.begin_continuation(method))
    last = last.labelled()
    document.replace_result(document.result, document.passage.with_result(last, evidence_of(last, None)))


@pytest.mark.parametrize(("share", "count"), [(0.002, 0), (0.5, 2)], ids=["all its notes", "a duplicate"])
def test_continuing_brings_back_no_pitch_that_deleting_had_silenced(tmp_path, share, count):
    document, e = with_two_atoms_for_e(share)
    document.mark_atoms("deleted", [e], True, "Delete")
    for _ in range(2):
        assert [note.pitch for note in document.notes].count(64) == count
        go_on(document)
        save_project(tmp_path / "a.amtproj", document)
        document = load_project(tmp_path / "a.amtproj")
    assert document.labels[-1].note == 64
    document.relabel({2: Label.pitched(64)})
    assert [note.pitch for note in document.notes].count(64) == 2
