"""Each method's model and update rules, from `assets/explanations.toml`."""

import hashlib
import tomllib
from functools import cache
from pathlib import Path
from typing import NamedTuple

from amtstudio.core.files import ASSETS
from amtstudio.factorise.loop import Step

SOURCE = ASSETS / "explanations.toml"
TYPESET = ASSETS / "equations"


class Equation(NamedTuple):
    title: str
    text: str
    tex: str
    phases: tuple[str, ...] = ()  # those in which it is applied; "*" for all
    on_atoms: bool = False  # whether it is applied only while atoms are learned

    @property
    def picture(self) -> Path:
        """Named by its content, so that one that is out of date cannot be shown."""
        return TYPESET / f"{hashlib.sha256(self.tex.encode()).hexdigest()[:12]}.svg"

    def runs_in(self, step: Step) -> bool:
        return ("*" in self.phases or step.phase in self.phases) and (step.learning or not self.on_atoms)


class Explanation(NamedTuple):
    idea: str
    citation: str
    equations: tuple[Equation, ...]


@cache
def explanations() -> dict[str, Explanation]:
    """By the method's name."""
    return {
        name: Explanation(
            " ".join(entry["idea"].split()),
            entry["citation"],
            tuple(Equation(**{**each, "phases": tuple(each.get("phases", ()))}) for each in entry["equation"]),
        )
        for name, entry in tomllib.loads(SOURCE.read_text(encoding="utf-8")).items()
    }
