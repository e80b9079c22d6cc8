"""Typeset the Explain panel's equations as outlines, so that the application needs no TeX engine.

python -m resources.equations
"""

import matplotlib as mpl
from matplotlib.path import Path as Outline
from matplotlib.textpath import TextPath

from amtstudio.teaching.explanations import TYPESET, explanations

_SIZE = 100  # units to the em, which makes whole numbers fine enough
_COMMANDS = {Outline.MOVETO: "M", Outline.LINETO: "L", Outline.CURVE3: "Q", Outline.CURVE4: "C"}


def typeset(tex: str) -> str:
    with mpl.rc_context({"mathtext.fontset": "stix"}):
        outline = TextPath((0, 0), tex, size=_SIZE)
    box, parts = outline.get_extents().padded(4), []
    for points, code in outline.iter_segments(simplify=False):
        pairs = (f"{x - box.x0:.1f} {box.y1 - y:.1f}" for x, y in points.reshape(-1, 2))
        parts.append("Z" if code == Outline.CLOSEPOLY else _COMMANDS[code] + " ".join(pairs))
    size = f'viewBox="0 0 {box.width:.0f} {box.height:.0f}"'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size}><path fill="#000" d="{"".join(parts)}"/></svg>\n'


def main() -> None:
    TYPESET.mkdir(exist_ok=True)
    for old in TYPESET.glob("*.svg"):
        old.unlink()
    for explanation in explanations().values():
        for equation in explanation.equations:
            equation.picture.write_text(typeset(equation.tex))


if __name__ == "__main__":
    main()
