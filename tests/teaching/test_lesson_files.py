import re

import pytest

from amtstudio.core.errors import FileError, SettingError
from amtstudio.methods.registry import METHODS
from amtstudio.teaching.explanations import explanations
from amtstudio.teaching.lesson import available_lessons, find_lesson

LESSON = (
    'title = "Mine"\naudio = "a.wav"\n[[step]]\ntitle = "One"\ntext = "Look."\nmethod = "nmf"\nset = { rank = 2 }\n'
)
TEX = {
    "β": r"\beta",
    "λ": r"\lambda",
    "η": r"\eta",
    "ε": r"\epsilon",
    "α": r"\alpha",
    "μ": r"\mu",
    "μ₁": r"\mu_1",
    "μ₂": r"\mu_2",
}


def test_a_teacher_s_own_lesson_is_listed_and_its_steps_build_on_each_other(home):
    (home / "lessons").mkdir()
    text = LESSON + '[[step]]\ntitle = "Two"\ntext = "Listen."\nset = { beta = 2 }\n'
    (home / "lessons" / "mine.toml").write_bytes(text.replace("\n", "\r\n").encode("utf-8-sig"))
    lesson = find_lesson("mine")
    assert (available_lessons()[-1], lesson.audio) == (lesson, home / "lessons" / "a.wav")
    assert [(step.settings.method.rank, step.settings.method.beta) for step in lesson.steps] == [(2, 1), (2, 2)]
    with pytest.raises(SettingError, match="The lessons are: three-notes"):
        find_lesson("yours")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("rank = 2", "rank = 0", "rank must be"),
        ('audio = "a.wav"', "", "'audio' is missing"),
        ("method", "methd", "step 1 has 'methd'"),
        ("[[step]]", "[[step", "line 3"),
        ('title = "Mine"', "version = 2", "newer"),
    ],
)
def test_a_mistake_in_a_lesson_is_named(tmp_path, old, new, cause):
    (tmp_path / "mine.toml").write_text(LESSON.replace(old, new))
    with pytest.raises(FileError, match=rf"mine\.toml: .*{cause}"):
        find_lesson(str(tmp_path / "mine.toml"))


@pytest.mark.parametrize("name", METHODS)
def test_every_method_is_explained_typeset_and_uses_each_of_its_symbols(name):
    explanation = explanations()[name]
    assert all(equation.picture.is_file() for equation in explanation.equations)
    words = " ".join([explanation.idea, *(equation.tex for equation in explanation.equations)])
    for symbol in filter(None, (spec.symbol for spec in METHODS[name].specs().values())):
        assert re.search(re.escape(TEX[symbol]) if symbol in TEX else rf"\b{symbol}\b", words), symbol
