"""A score's pages as SVG, engraved by Verovio one page at a time."""

import textwrap
import threading
from bisect import bisect_right
from collections.abc import Iterator
from functools import cache, lru_cache
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

from amtstudio.core.errors import AmtError
from amtstudio.formats.musicxml import musicxml, printable
from amtstudio.formats.plain_svg import Caption, plain_svg
from amtstudio.notation.layout import TITLE_HEIGHT, paginate
from amtstudio.notation.score import Score


class Paper(NamedTuple):
    """In tenths of a millimetre."""

    width: int
    height: int


A4, LETTER = Paper(2100, 2970), Paper(2159, 2794)
PAPERS = {"a4": A4, "letter": LETTER}
_MARGIN = 130
_SPACE = 17  # between two lines of a staff
_TITLE_SIZE, _TEMPO_SIZE, _NUMBER_SIZE = 62, 38, 32
_TITLE_LETTERS = 60  # on one line
# In the music font, by a metre's unit.
_NOTE_GLYPHS, _DOT_GLYPH = {0: "ECA0", 1: "ECA2", 2: "ECA3", 4: "ECA5", 8: "ECA7", 16: "ECA9", 32: "ECAB"}, "ECB7"
_LETTER_WIDTH = 0.6  # of a font's size, generously

_lock = threading.Lock()


class Pages:
    """Cheap to make. Each page is engraved when it is asked for, on any thread, unless a recent one was the same."""

    def __init__(self, score: Score, paper: Paper = A4) -> None:
        self.score, self.paper = score, paper
        self.lines = paginate(score, *((side - 2 * _MARGIN) / _SPACE for side in paper))

    def __len__(self) -> int:
        return len(self.lines)

    def __iter__(self) -> Iterator[str]:
        return map(self.svg, range(len(self)))

    def bars(self, page: int) -> range:
        return range(self.lines[page][0].start, self.lines[page][-1].stop)

    def page_of(self, bar: int) -> int:
        return bisect_right(self.lines, bar, key=lambda lines: lines[0].start) - 1

    def svg(self, page: int) -> str:
        """Heads have their `Placed.id`, and bars their `bar_id`."""
        bars, count = self.bars(page), len(self.score.bars)
        # A bar on either side, each on a page of its own, gives the ties that cross somewhere to go.
        around = range(max(bars.start - 1, 0), min(bars.stop + 1, count))
        source = musicxml(self.score, around, {line.start for line in self.lines[page]}, {bars.start, bars.stop})
        return _engraved(source, self.paper, page, bars.stop == count, tuple(self._captions(page)))

    def _captions(self, page: int) -> Iterator[Caption]:
        """The title and the tempo, which Verovio would put under the chord symbols; or the page's number."""
        score, (width, height) = self.score, self.paper
        if page:
            yield Caption(str(page + 1), width / 2, height - _MARGIN / 2, _NUMBER_SIZE)
            return
        lines = textwrap.wrap(title := printable(score.title), max(_TITLE_LETTERS, len(title) * 2 // 3))
        for index, line in enumerate(lines):
            size = min(_TITLE_SIZE / len(lines) ** 0.5, (width - 2 * _MARGIN) / (_LETTER_WIDTH * max(map(len, lines))))
            yield Caption(line, width / 2, _MARGIN + size * (0.7 + 1.2 * index), size)
        metre = score.bars[0].metre
        codes = [_NOTE_GLYPHS[metre.unit // 2], _DOT_GLYPH] if metre.compound else [_NOTE_GLYPHS[metre.unit]]
        glyphs = tuple(_resources() / "Leipzig" / f"{code}.xml" for code in codes)
        words = f"= {score.tempo}" + ", swing" * score.swing
        yield Caption(words, _MARGIN + 4 * _SPACE, _MARGIN + _SPACE * (TITLE_HEIGHT - 1.5), _TEMPO_SIZE, glyphs)


@lru_cache(maxsize=32)
def _engraved(source: str, paper: Paper, page: int, last: bool, captions: tuple[Caption, ...]) -> str:
    options = {
        "pageWidth": paper.width,
        "pageHeight": paper.height,
        "pageMarginTop": _MARGIN + round(_SPACE * TITLE_HEIGHT) * (page == 0),
        **{f"pageMargin{side}": _MARGIN for side in ("Left", "Right", "Bottom")},
        "justifyVertically": not last,
    }
    with _lock:
        toolkit = _toolkit()
        toolkit.setOptions(options)
        if not toolkit.loadData(source):
            raise AmtError(f"Page {page + 1} of the score could not be engraved. It can still be saved as MusicXML.")
        drawn = toolkit.renderToSVG(2 if page else 1)
    return plain_svg(drawn, captions)


def _resources() -> Path:
    return Path(str(files("verovio") / "data"))


@cache
def _toolkit() -> Any:
    import verovio

    verovio.enableLog(verovio.LOG_OFF)
    # The default path is known only to the thread that imported Verovio.
    toolkit = verovio.toolkit(False)
    toolkit.setResourcePath(str(_resources()))
    toolkit.setOptions(
        {
            "inputFrom": "musicxml",
            "unit": _SPACE / 2,
            "breaks": "encoded",
            "header": "none",
            "footer": "none",
            "minLastJustification": 0.4,
            "spacingStaff": 10,
            "spacingSystem": 9,
            "justificationMaxVertical": 0.05,
            "justificationStaff": 0,
            "justificationBraceGroup": 0,
            "shrinkToFit": True,
            "smuflTextFont": "none",
            "svgFormatRaw": True,
            "xmlIdSeed": 1,
        }
    )
    return toolkit
