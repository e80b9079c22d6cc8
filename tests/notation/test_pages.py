"""Engraved pages, as Qt draws them, and MusicXML, as others read it."""

import os
import shutil
import subprocess
import xml.etree.ElementTree as ET
from concurrent.futures import ThreadPoolExecutor

import pytest
from PySide6.QtGui import QImage, QPainter

from amtstudio.core.note import Note
from amtstudio.formats.engraving import Pages
from amtstudio.formats.musicxml import bar_id, musicxml, write_musicxml
from amtstudio.gui.pages import write_pdf
from amtstudio.gui.pages.painting import renderer_of
from amtstudio.notation.derive import derive_score
from tests.notation.checks import check_valid
from tests.notation.music import play, steady

GRID = steady()
TITLE = '<b>Tom & "Jerry"</b> ]]> &amp; <a href="x"> Песня'
DRUMS = play("C2+F#2:8 F#2:8 D2+F#2:8 A#2:8 " * 4, GRID, track="Drums", held=0.2)
# Every bar line is crossed by a tie.
LONG = play("r:4 " + "E5:8 F#5:8 G5:8t A5:8t G5:8t D5:2 " * 44, GRID) + play("C3+G3:2 B2+G3:2 " * 44, GRID)


@pytest.fixture(scope="module")
def pages():
    return Pages(derive_score(LONG, GRID, title=TITLE))


def test_every_head_and_bar_can_be_found_on_its_page(qapp, pages):
    assert len(pages) > 1 and [bar for page in range(len(pages)) for bar in pages.bars(page)] == list(
        range(len(pages.score.bars))
    )
    for page, svg in enumerate(pages):
        renderer, bars = renderer_of(svg), pages.bars(page)
        assert {pages.page_of(bar) for bar in bars} == {page}
        assert not renderer.elementExists(bar_id(bars.start - 1)) and not renderer.elementExists(bar_id(bars.stop))
        for name in [*(placed.id for placed in pages.score.heads(bars)), *map(bar_id, bars)]:
            box = renderer.transformForElement(name).mapRect(renderer.boundsOnElement(name))
            assert not box.isEmpty() and renderer.viewBoxF().contains(box)


def test_a_head_is_inked_where_it_is_said_to_be(qapp, pages):
    renderer, image = renderer_of(pages.svg(0)), QImage(1050, 1485, QImage.Format.Format_Grayscale8)
    image.fill(255)
    with QPainter(image) as painter:
        renderer.render(painter)
    name = next(each.id for each in pages.score.heads() if each.staff == 1 and each.event.value.start)
    box = renderer.transformForElement(name).mapRect(renderer.boundsOnElement(name))
    patch = image.copy(*(round(side / 20) for side in box.getRect()))
    inked = [patch.pixelColor(x, y).value() < 128 for x in range(patch.width()) for y in range(patch.height())]
    assert 0.2 < sum(inked) / len(inked) < 0.9


def test_a_later_page_has_its_ties_and_no_second_time_signature(pages):
    groups = [group.get("class", "") for group in ET.fromstring(pages.svg(1)).iter()]
    assert "meterSig" not in groups and sum("tie" in name.split() for name in groups) >= len(pages.bars(1))


def test_an_edit_leaves_other_pages_as_they_were_on_any_thread(pages):
    edited = Pages(derive_score([*LONG[:5], LONG[5]._replace(pitch=76), *LONG[6:]], GRID, title=TITLE))
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(edited.svg, 0).result() != pages.svg(0)
    assert edited.svg(1) is pages.svg(1)


@pytest.mark.parametrize("notes", [[], [Note(1, 2, 60)], DRUMS], ids=["none", "one", "drums"])
def test_little_music_under_a_title_full_of_markup(qapp, tmp_path, notes):
    score = derive_score([note._replace(track="<&>\0") for note in notes], GRID, title=f"\x1b{TITLE}\udc80\n")
    check_valid(musicxml(score))
    assert ET.fromstring(musicxml(score)).findtext(".//work-title") == TITLE
    (svg,) = Pages(score)
    assert TITLE in ET.fromstring(svg).itertext() and renderer_of(svg).elementExists(bar_id(0))
    write_pdf(tmp_path / "a.pdf", Pages(score))
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.skipif(not shutil.which("musescore3"), reason="MuseScore 3 is not installed")
def test_musescore_reads_the_same_notes(tmp_path):
    notes = [note for note in LONG if note.onset < 12] + DRUMS
    write_musicxml(tmp_path / "in.musicxml", derive_score(notes, GRID, title=TITLE))
    homes = dict.fromkeys(("HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_RUNTIME_DIR"), str(tmp_path))
    command = ["musescore3", "-o", "out.musicxml", "in.musicxml"]
    done = subprocess.run(command, cwd=tmp_path, env=os.environ | homes, capture_output=True, text=True, check=True)
    assert "error" not in done.stderr.lower()

    def heads(name):
        found = (note for note in ET.parse(tmp_path / name).iter("note") if note.find("rest") is None)
        return sorted(
            (note.findtext("pitch/step", ""), note.findtext("type"), len(note.findall("tie"))) for note in found
        )

    assert heads("out.musicxml") == heads("in.musicxml")
