"""One engraved page: its picture, and where its bars and notes lie. Lengths are in page widths.

Nothing here belongs to the window, so a sheet is made on a worker.
"""

import re
import xml.etree.ElementTree as ET
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QImage, QPainter, QTransform

from amtstudio.formats.engraving import Pages
from amtstudio.formats.musicxml import bar_id
from amtstudio.gui.pages.painting import renderer_of
from amtstudio.notation.score import Bar, Placed

_GROUP, _PATH, _USE = (f"{{http://www.w3.org/2000/svg}}{name}" for name in ("g", "path", "use"))
_NUMBER = re.compile(r"-?\d+(?:\.\d+)?")
# In staff spaces.
_HEAD_WIDTH, _REACH, _BAR_REACH = 1.25, 1.3, 5.0


class HeadBox(NamedTuple):
    placed: Placed
    box: QRectF  # one staff space high


class BarBox(NamedTuple):
    box: QRectF  # from the top line of the first staff to the bottom line of the last
    times: list[float]  # the playhead passes each of `places` at one of these
    places: list[float]
    heads: list[HeadBox]

    def place_at(self, time: float) -> float:
        return float(np.interp(time, self.times, self.places))

    def time_at(self, place: float) -> float:
        return float(np.interp(place, self.places, self.times))


@dataclass(frozen=True, eq=False)
class Sheet:
    pages: Pages
    svg: str
    image: QImage
    bars: dict[int, BarBox]  # by index in the score
    space: float  # between two lines of a staff

    @property
    def heads(self) -> list[HeadBox]:
        return [head for bar in self.bars.values() for head in bar.heads]

    def head_at(self, point: QPointF) -> HeadBox | None:
        def distance(head: HeadBox) -> float:
            return (head.box.center() - point).manhattanLength()

        nearest = min(self.heads, key=distance, default=None)
        return nearest if nearest and distance(nearest) <= _REACH * self.space else None

    def bar_at(self, point: QPointF) -> BarBox | None:
        def distance(bar: BarBox) -> float:
            return max(bar.box.top() - point.y(), point.y() - bar.box.bottom())

        across = (bar for bar in self.bars.values() if bar.box.left() <= point.x() <= bar.box.right())
        nearest = min(across, key=distance, default=None)
        return nearest if nearest and distance(nearest) <= _BAR_REACH * self.space else None


def make_sheet(pages: Pages, page: int, pixels: int, earlier: Sheet | None = None) -> Sheet:
    """`pixels` wide. The picture of the `earlier` sheet is used again if the page looks the same."""
    svg, bars = pages.svg(page), pages.bars(page)
    renderer = renderer_of(svg)
    if earlier is not None and (earlier.svg, earlier.image.width()) == (svg, pixels):
        image = earlier.image
    else:
        image = QImage(pixels, round(pixels * pages.paper.height / pages.paper.width), QImage.Format.Format_RGB32)
        image.fill(Qt.GlobalColor.white)
        with QPainter(image) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            renderer.render(painter)
    unit = 1 / renderer.viewBoxF().width()
    onto_page = renderer.transformForElement(bar_id(bars.start)) * QTransform.fromScale(unit, unit)
    groups = {group.get("id"): group for group in ET.fromstring(svg).iter(_GROUP)}
    first, second, *_ = _staff_lines(groups[bar_id(bars.start)])
    space = (second[1] - first[1]) * onto_page.m22()

    heads = defaultdict(list)
    for placed in pages.score.heads(bars):
        if placed.id in groups and (glyph := groups[placed.id].find(f"*[@class='notehead']/{_USE}")) is not None:
            x, y, *_ = map(float, _NUMBER.findall(glyph.get("transform", "")))
            left = onto_page.map(QPointF(x, y))
            heads[placed.bar].append(
                HeadBox(placed, QRectF(left.x(), left.y() - space / 2, _HEAD_WIDTH * space, space))
            )
    boxes = {}
    for index in bars:
        top, *_, bottom = _staff_lines(groups[bar_id(index)])
        box = onto_page.mapRect(QRectF(QPointF(*top[:2]), QPointF(*bottom[2:])))
        boxes[index] = _bar_box(pages.score.bars[index], box, heads[index], space)
    return Sheet(pages, svg, image, boxes, space)


def _staff_lines(measure: ET.Element) -> list[list[float]]:
    """The two ends of each, from the top."""
    paths = measure.findall(f"*[@class='staff']/{_PATH}")
    return [list(map(float, _NUMBER.findall(path.get("d", "")))) for path in paths]


def _bar_box(bar: Bar, box: QRectF, heads: list[HeadBox], space: float) -> BarBox:
    """The playhead reaches each note when it is played, which under rubato is not when it is written."""
    struck = {
        placed.event.value.start: (placed.head.notes[0].onset, head.center().x())
        for placed, head in reversed(heads)
        if placed.grace is None and not placed.event.tied_from
    }
    opening = min([box.left() + space, *(head.box.left() for head in heads)])
    knots = [knot for _, knot in sorted(({0: (bar.onset, opening)} | struck).items())] + [(bar.offset, box.right())]
    times, places = np.maximum.accumulate(knots).T.tolist()
    return BarBox(box, times, places, heads)
