"""One note, chord or rest as MusicXML."""

from collections.abc import Iterator

from amtstudio.notation.drums import head_shape
from amtstudio.notation.score import QUARTER, Event, Placed
from amtstudio.notation.spelling import Spelt

_NAMES = ("breve", "whole", "half", "quarter", "eighth", "16th", "32nd", "64th", "128th", "256th")
TYPES = {8 * QUARTER >> halvings: name for halvings, name in enumerate(_NAMES)}
_ACCIDENTALS = {-2: "flat-flat", -1: "flat", 0: "natural", 1: "sharp", 2: "double-sharp"}
_TRIPLET = "<time-modification><actual-notes>3</actual-notes><normal-notes>2</normal-notes></time-modification>"


def _pitch(spelt: Spelt, drum: bool) -> str:
    if drum:
        place = f"<display-step>{spelt.letter}</display-step><display-octave>{spelt.octave}</display-octave>"
        return f"<unpitched>{place}</unpitched>"
    alter = f"<alter>{spelt.alter}</alter>" * bool(spelt.alter)
    return f"<pitch><step>{spelt.letter}</step>{alter}<octave>{spelt.octave}</octave></pitch>"


def note_elements(place: tuple[int, int, int, int], event: Event, drums: bool) -> Iterator[str]:
    """`place` is the part, staff, bar and voice."""
    value = event.value
    voice, staff = f"<voice>{4 * place[1] + place[3] + 1}</voice>", f"<staff>{place[1] + 1}</staff>"
    duration = f"<duration>{value.length}</duration>"
    if not value.base:
        yield f'<note><rest measure="yes"/>{duration}{voice}{staff}</note>'
        return
    kind = f"<type>{TYPES[value.base]}</type>{'<dot/>' * value.dotted}"
    bare = ' bracket="no"' * value.bare
    bracket = f'<tuplet type="{value.bracket}"{bare}/>' * bool(value.bracket)
    if not event.heads:
        hidden, notations = ' print-object="no"' * event.hidden, bracket and f"<notations>{bracket}</notations>"
        yield f"<note{hidden}><rest/>{duration}{voice}{kind}{_TRIPLET * value.triplet}{staff}{notations}</note>"
        return
    for index, head in enumerate(event.graces):
        alone, last = len(event.graces) == 1, index + 1 == len(event.graces)
        beam = "begin" if index == 0 else "end" if last else "continue"
        beams = "" if alone else f'<beam number="1">{beam}</beam><beam number="2">{beam}</beam>'
        accidental = f"<accidental>{_ACCIDENTALS[head.spelt.alter]}</accidental>" * head.accidental
        grace, small = ('<grace slash="yes"/>', "eighth") if alone else ("<grace/>", "16th")
        yield (
            f'<note id="{Placed(*place, event, head, index).id}">{grace}{_pitch(head.spelt, False)}{voice}'
            f"<type>{small}</type>{accidental}<stem>up</stem>{staff}{beams}</note>"
        )
    ties = ["stop"] * event.tied_from + ["start"] * event.tied_on
    tie, tied = ("".join(f'<{name} type="{each}"/>' for each in ties) for name in ("tie", "tied"))
    beams = "".join(f'<beam number="{level + 1}">{name}</beam>' for level, name in enumerate(value.beams))
    ornament = f"<ornaments><{event.ornament}/></ornaments>" * bool(event.ornament)
    for index, head in enumerate(event.heads):
        notations = tied if index else tied + bracket + ornament
        accidental = f"<accidental>{_ACCIDENTALS[head.spelt.alter]}</accidental>" * head.accidental
        drum = f'<instrument id="P{place[0] + 1}-{head.pitch}"/>' if drums else ""
        shape = f"<notehead>{head_shape(head.pitch)}</notehead>" if drums else ""
        yield (
            f'<note id="{Placed(*place, event, head).id}">{"<chord/>" * bool(index)}{_pitch(head.spelt, drums)}'
            f"{duration}{tie}{drum}{voice}{kind}{accidental}{_TRIPLET * value.triplet}<stem>{event.stem}</stem>{shape}"
            f"{staff}{'' if index else beams}{notations and f'<notations>{notations}</notations>'}</note>"
        )
