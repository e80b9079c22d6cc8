import re
import subprocess
import sys
from pathlib import Path

import pytest

import amtstudio
from amtstudio.atoms.instruments import INSTRUMENTS
from resources.manual import DOCS, expected_tables
from tests import sounds

PAGES = [DOCS.parent / "README.md", DOCS.parent / "resources" / "README.md", *DOCS.rglob("*.md")]


def text_of(path):
    return Path(path).read_text(encoding="utf-8")


def test_the_tables_of_settings_and_instruments_are_current():
    assert [path.name for path, table in expected_tables().items() if table not in text_of(path)] == []
    assert all(name in text_of(DOCS / "methods" / "eigeninstruments.md") for name in INSTRUMENTS)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, heading in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text_of(page)):
        assert (page.parent / target).exists()
        assert (
            not heading
            or f"# {heading.replace('-', ' ')}\n" in text_of(page.parent / target if target else page).lower()
        )


def test_the_api_page_names_all_of_the_api_and_its_example_runs(tmp_path):
    page = text_of(DOCS / "api.md")
    members = [name for name in vars(amtstudio.Transcription) if not name.startswith("_")]
    assert [name for name in [*amtstudio.__all__, *members, *amtstudio.Note._fields] if f"`{name}" not in page] == []
    sounds.write(tmp_path / "take.flac")
    example = re.search(r"```python\n(.*?)```", page, re.DOTALL)[1]
    subprocess.run([sys.executable, "-c", example], cwd=tmp_path, check=True, capture_output=True)
    assert (tmp_path / "take.mid").exists()
