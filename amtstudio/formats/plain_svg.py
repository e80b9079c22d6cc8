"""Verovio's SVG, rewritten in the part of the standard that QtSvg draws: no nested pictures, spans or music fonts."""

import re
import xml.etree.ElementTree as ET
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

_FONT = "Times New Roman"
_SCALE = 10  # Verovio's units in a tenth of a millimetre
_EM = 1000  # a glyph's units
_NAMESPACES = re.compile(r' xmlns(:\w+)?="[^"]*"|(?<= )xlink:(?=href=")')
# The music font's accidentals, which text fonts have too.
_SIGNS = str.maketrans(
    dict(zip("\ue260\ue261\ue262\uea64\uea65\uea66\ued60\ued61\ued62", "♭♮♯" * 3, strict=True))
    | {"\ue263": "♯♯", "\ue264": "♭♭", "\uea63": "♭♭", "\uea67": "♯♯"}
)
_METRONOME, _DOT = range(0xECA0, 0xECB8), 0xECB7
_NOTE_WIDTH, _DOT_WIDTH = 0.42, 0.2  # of the font's size


class Caption(NamedTuple):
    """A centred line, in tenths of a millimetre."""

    text: str
    x: float
    y: float
    size: float


def plain_svg(drawn: str, captions: Sequence[Caption], glyphs: Path) -> str:
    """`glyphs` is the folder of the music font's outlines. The page's units are hundredths of a millimetre."""
    root = ET.fromstring(re.sub(r"<[^>]*>", lambda tag: _NAMESPACES.sub("", tag[0]), drawn))
    page = root.find("svg")
    assert page is not None
    width, height = (float(root.get(side, "0").removesuffix("px")) for side in ("width", "height"))
    # A page that is too full comes with a larger box.
    shrunk = _SCALE * height / float(page.get("viewBox", "").split()[3])
    root.attrib = {"xmlns": "http://www.w3.org/2000/svg", "xmlns:xlink": "http://www.w3.org/1999/xlink"}
    root.attrib |= {"width": f"{width / 10:g}mm", "height": f"{height / 10:g}mm", "font-family": _FONT}
    root.set("viewBox", f"0 0 {_SCALE * width:g} {_SCALE * height:g}")
    page.tag, page.attrib = "g", {"color": "black", "stroke": "black", "transform": f"scale({shrunk:g})"}
    for unwanted in [*root.findall("style"), *root.findall("desc")]:
        root.remove(unwanted)
    for group in root.iter("g"):
        if "placeholder" in group.get("class", ""):  # an editor's handle, which the style sheet hides
            group.clear()
    for use in root.iter("use"):
        use.set("xlink:href", use.attrib.pop("href"))
    for parent in root.findall(".//text/.."):
        parent[:] = [new for child in parent for new in (_flat(child, glyphs) if child.tag == "text" else [child])]
    for text, x, y, size in captions:
        root.append(_text(text, _SCALE * x, _SCALE * y, _SCALE * size, {"text-anchor": "middle"}))
    return ET.tostring(root, "unicode")


def _runs(element: ET.Element, inherited: dict[str, str]) -> Iterator[tuple[str, dict[str, str]]]:
    style = inherited | element.attrib
    if element.text and element.tag != "title":
        yield element.text, style
    for child in element:
        yield from _runs(child, style)


def _flat(text: ET.Element, glyphs: Path) -> Iterator[ET.Element]:
    """One line of plain text, after the outlines of any metronome note that it starts with."""
    runs = [(words.translate(_SIGNS), style) for words, style in _runs(text, {})]
    if not runs:
        return
    x, y = (float(runs[0][1].get(axis, 0)) for axis in "xy")
    words, style = "", runs[-1][1]
    for run, own in runs:
        for letter in run:
            if ord(letter) in _METRONOME and (file := glyphs / f"{ord(letter):04X}.xml").exists():
                size = 0.8 * _size(own)
                outline = ET.parse(file).getroot()
                outline.attrib = {"transform": f"translate({x:g},{y:g}) scale({size / _EM:g})", "stroke": "none"}
                yield outline
                x += size * (_DOT_WIDTH if ord(letter) == _DOT else _NOTE_WIDTH)
            elif words or not letter.isspace():
                words, style = words + letter, style if words else own
    if words:
        kept = {name: style[name] for name in ("text-anchor", "font-style", "font-weight") if name in style}
        yield _text(words, x, y, _size(style), kept)


def _size(style: dict[str, str]) -> float:
    return float(style.get("font-size", "0").removesuffix("px"))


def _text(words: str, x: float, y: float, size: float, style: dict[str, str]) -> ET.Element:
    element = ET.Element("text", {"x": f"{x:g}", "y": f"{y:g}", "font-size": f"{size:g}", "stroke": "none"} | style)
    element.text = words
    return element
