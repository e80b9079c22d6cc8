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
_GLYPH_WIDTH = 0.62  # of the font's size


class Caption(NamedTuple):
    """A line of text, in tenths of a millimetre: centred, or running on from some glyphs."""

    text: str
    x: float
    y: float
    size: float
    glyphs: Sequence[Path] = ()  # outlines from a music font


def plain_svg(drawn: str, captions: Sequence[Caption]) -> str:
    """The page's units are hundredths of a millimetre."""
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
    # The style sheet outlines everything with a hair line, which runs beams together at a screen's resolution.
    for shape in root.iter():
        if shape.tag in ("use", "polygon", "ellipse") and "stroke-width" not in shape.attrib:
            shape.set("stroke", "none")
    for parent in root.findall(".//text/.."):
        kept = [child for child in parent if child.tag != "text" or any(_runs(child, {}))]
        parent[:] = [_flattened(child) if child.tag == "text" else child for child in kept]
    root.extend([element for caption in captions for element in _caption(caption)])
    return ET.tostring(root, "unicode")


def _runs(element: ET.Element, inherited: dict[str, str]) -> Iterator[tuple[str, dict[str, str]]]:
    style = inherited | element.attrib
    if element.text and element.tag != "title":
        yield element.text, style
    for child in element:
        yield from _runs(child, style)


def _flattened(text: ET.Element) -> ET.Element:
    runs = list(_runs(text, {}))
    style = runs[0][1]
    x, y, size = (float(style.get(name, "0").removesuffix("px")) for name in ("x", "y", "font-size"))
    kept: dict[str, str] = {name: style[name] for name in ("text-anchor", "font-style", "font-weight") if name in style}
    return _text("".join(words for words, _ in runs).translate(_SIGNS), x, y, size, kept)


def _caption(caption: Caption) -> Iterator[ET.Element]:
    x, y, size = (_SCALE * each for each in (caption.x, caption.y, caption.size))
    for glyph in caption.glyphs:
        outline = ET.parse(glyph).getroot()
        outline.attrib = {"transform": f"translate({x:g},{y:g}) scale({size / _EM:g})"}
        outline.attrib |= {"stroke": "black", "stroke-width": "24"}  # as bold as the text
        yield outline
        x += size * _GLYPH_WIDTH
    yield _text(caption.text, x, y, size, {"font-weight": "bold"} if caption.glyphs else {"text-anchor": "middle"})


def _text(words: str, x: float, y: float, size: float, style: dict[str, str]) -> ET.Element:
    element = ET.Element("text", {"x": f"{x:g}", "y": f"{y:g}", "font-size": f"{size:g}", "stroke": "none"} | style)
    element.text = words
    return element
