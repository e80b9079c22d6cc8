import re

import pytest

from amtstudio.core.errors import FileError, SettingError
from amtstudio.methods.registry import METHODS
from amtstudio.teaching.explanations import explanations
from amtstudio.teaching.lesson import BUILT_IN, available_lessons, find_lesson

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
        ("method", "correct = 4\nmethod", "correct needs the lesson to have a reference"),
        ("method", "teach = 1\nmethod", "teach must be true or false"),
        ("method", "methd", "step 1 has 'methd'"),
        ("[[step]]", "[[step", "line 3"),
        ('title = "Mine"', "version = 3", "newer"),
        ("title", 'version = "1"\ntitle', "version must be a number"),
        ("title", f"order = {'9' * 400}\ntitle", "order must be a number of ordinary size"),
        ("title", f"order = {'9' * 5000}\ntitle", "too long"),
        ("title", "order = nan\ntitle", "order must be"),
        ("title", f"x = {'[' * 5000}{']' * 5000}\ntitle", "nested too deeply"),
        ("title", f"x{'.x' * 100000} = 1\ntitle", "nested too deeply"),
        ("method", 'live = "yes"\nmethod', "live must be one of fixed, growing"),
        ("[[step]]", "[step]", "step must be tables"),
        ('"Look."', "[1]", "in step 1, text must be text"),
        ("rank = 2", "rank = [2]", "in step 1, rank must be"),
        ('"a.wav"', "3", "audio must be text"),
        ('"a.wav"', '"//host/share/a.wav"', "audio is on a network share"),
        ("title", r"reference = '\\host\share\a.mid'" + "\ntitle", "reference is on a network share"),
        ("rank = 2", "dictionary = '//host/share/a.amtdict'", "dictionary is on a network share"),
    ],
    ids=lambda text: text[:20],
)
def test_a_mistake_in_a_lesson_is_named_and_stops_no_other(home, old, new, cause):
    (home / "lessons").mkdir()
    (path := home / "lessons" / "mine.toml").write_text(LESSON.replace(old, new, 1))
    for name in (str(path), "mine"):
        with pytest.raises(FileError, match=rf"mine\.toml: .*{cause}"):
            find_lesson(name)
    problems = []
    assert (len(available_lessons(problems.append)), len(problems)) == (len(list(BUILT_IN.glob("*.toml"))), 1)


@pytest.mark.parametrize("name", METHODS)
def test_every_method_is_explained_typeset_and_uses_each_of_its_symbols(name):
    explanation = explanations()[name]
    assert all(equation.picture.is_file() for equation in explanation.equations)
    words = " ".join([explanation.idea, *(equation.tex for equation in explanation.equations)])
    for symbol in filter(None, (spec.symbol for spec in METHODS[name].specs().values())):
        assert re.search(re.escape(TEX[symbol]) if symbol in TEX else rf"\b{symbol}\b", words), symbol
