"""Writing a score, or some of its bars, as MusicXML 3.1."""

import re
from collections.abc import Collection, Iterator
from html import escape
from pathlib import Path

from amtstudio.core.files import atomic_write
from amtstudio.core.note import DRUM_NAMES
from amtstudio.core.version import VERSION
from amtstudio.formats.musicxml_notes import TYPES, note_elements
from amtstudio.notation.chords import Chord
from amtstudio.notation.score import QUARTER, Clef, Part, Score, beat_ticks
from amtstudio.notation.spelling import alter_of, letter_of

_NOT_XML = re.compile("[^\x20-\x7e\xa0-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]+")
_HEADER = """<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE score-partwise PUBLIC "-//Recordare//DTD MusicXML 3.1 Partwise//EN" \
"http://www.musicxml.org/dtds/partwise.dtd">
<score-partwise version="3.1">"""
_SUPPORTS = "".join(f'<supports element="{name}" type="yes"/>' for name in ("accidental", "beam", "stem"))
_CHANNELS = [channel for channel in range(1, 17) if channel != 10]


def printable(text: str) -> str:
    """One line, without the characters that XML cannot hold."""
    return _NOT_XML.sub(" ", text).strip()


def musicxml(score: Score, bars: range | None = None, lines: Collection[int] = (), pages: Collection[int] = ()) -> str:
    """Given `bars`, an excerpt without the title or the tempo. `lines` and `pages` are the bars that start new ones."""
    whole, bars = bars is None, range(len(score.bars)) if bars is None else bars
    title = escape(printable(score.title), quote=False) * whole
    rows = [_HEADER, f"<work><work-title>{title}</work-title></work>" if title else ""]
    rows.append(f"<identification><encoding><software>AMT Studio {VERSION}</software>{_SUPPORTS}</encoding>")
    rows += ["</identification>", "<part-list>", *(_listed(score, index) for index in range(len(score.parts)))]
    rows.append("</part-list>")
    for index, part in enumerate(score.parts):
        rows.append(f'<part id="P{index + 1}">')
        pedals = _pedal_marks(score, part, bars)
        for bar in bars:
            implicit = ' implicit="yes"' * (score.bars[bar].number == 0)
            rows.append(f'<measure number="{score.bars[bar].number}"{implicit} id="{bar_id(bar, index)}">')
            if bar > bars.start and (bar in pages or bar in lines):
                rows.append(f'<print new-{"page" if bar in pages else "system"}="yes"/>')
            rows.append(_attributes(score, part, bar, opens=bar == bars.start))
            rows.append(_tempo(score) if whole and bar == index == 0 else "")
            rows += _measure(score, index, bar, bars, pedals.get(bar, []))
            rows.append("</measure>")
        rows.append("</part>")
    return "\n".join(filter(None, [*rows, "</score-partwise>\n"]))


def write_musicxml(path: Path, score: Score) -> None:
    content = musicxml(score).encode()
    with atomic_write(path) as file:
        file.write(content)


def bar_id(bar: int, part: int = 0) -> str:
    """The name of the bar with this index."""
    return f"bar{bar}-{part}"


def _listed(score: Score, index: int) -> str:
    part, name = score.parts[index], f"P{index + 1}"
    title = escape(printable(part.name), quote=False)
    if part.drum:
        drums = sorted(
            {head.pitch for bar in part.staves[0] for voice in bar.voices for e in voice for head in e.heads}
        )
        sounds = [
            (f"{name}-{drum}", DRUM_NAMES.get(drum, "Drum"), 10, f"<midi-unpitched>{drum + 1}</midi-unpitched>")
            for drum in drums
        ]
    else:
        program = f"<midi-program>{part.program + 1}</midi-program>"
        sounds = [(f"{name}-1", title, _CHANNELS[index % len(_CHANNELS)], program)]
    shown = ' print-object="no"' * (len(score.parts) == 1)
    rows = [f'<score-part id="{name}"><part-name{shown}>{title}</part-name>']
    for sound, label, _, _ in sounds:
        rows.append(f'<score-instrument id="{sound}"><instrument-name>{label}</instrument-name></score-instrument>')
    for sound, _, channel, what in sounds:
        rows.append(f'<midi-instrument id="{sound}"><midi-channel>{channel}</midi-channel>{what}</midi-instrument>')
    return "\n".join([*rows, "</score-part>"])


def _measure(score: Score, part: int, index: int, bars: range, pedals: list[tuple[int, str]]) -> Iterator[str]:
    bar, staves = score.bars[index], score.parts[part].staves
    marks = [(tick, _harmony(chord)) for tick, chord in bar.chords if part == 0]
    now = 0
    for tick, mark in sorted(marks + pedals, key=lambda each: each[0]):
        yield _moved(tick - now) + mark
        now = tick
    for staff, measures in enumerate(staves):
        before, high, after = (
            each in bars and measures[each].clef is Clef.OTTAVA for each in range(index - 1, index + 2)
        )
        if high and not before:
            yield _moved(-now) + _ottava("down", staff)
            now = 0
        for voice, events in enumerate(measures[index].voices):
            if events:
                yield _moved(-now)
                now = bar.length
            for event in events:
                yield from note_elements((part, staff, index, voice), event, score.parts[part].drum)
        if high and not after:
            yield _ottava("stop", staff)
    if index + 1 == len(score.bars) or score.bars[index + 1].key.fifths != bar.key.fifths:
        style = "light-heavy" if index + 1 == len(score.bars) else "light-light"
        yield f'<barline location="right"><bar-style>{style}</bar-style></barline>'


def _ottava(kind: str, staff: int) -> str:
    shift = f'<direction-type><octave-shift type="{kind}" size="8"/></direction-type>'
    return f'<direction placement="above">{shift}<staff>{staff + 1}</staff></direction>'


def _moved(ticks: int) -> str:
    way = "forward" if ticks > 0 else "backup"
    return f"<{way}><duration>{abs(ticks)}</duration></{way}>" if ticks else ""


def _attributes(score: Score, part: Part, index: int, opens: bool) -> str:
    bar, before = score.bars[index], score.bars[index - 1]
    text = f"<divisions>{QUARTER}</divisions>" * opens
    if (opens or bar.key.fifths != before.key.fifths) and not part.drum:
        text += f"<key><fifths>{bar.key.fifths}</fifths><mode>{'minor' if bar.key.minor else 'major'}</mode></key>"
    if opens or bar.metre != before.metre:
        text += f"<time><beats>{bar.metre.count}</beats><beat-type>{bar.metre.unit}</beat-type></time>"
    if opens and len(part.staves) > 1:
        text += f"<staves>{len(part.staves)}</staves>"
    for staff, measures in enumerate(part.staves):
        clef = _clef(measures[index].clef, staff)
        text += clef * (opens or clef != _clef(measures[index - 1].clef, staff))
    return text and f"<attributes>{text}</attributes>"


def _clef(clef: Clef, staff: int) -> str:
    octave = f"<clef-octave-change>{clef.octave}</clef-octave-change>" * bool(clef.octave)
    return f'<clef number="{staff + 1}"><sign>{clef.sign}</sign><line>{clef.line}</line>{octave}</clef>'


def _tempo(score: Score) -> str:
    metre = score.bars[0].metre
    beat = beat_ticks(metre)
    unit = f"<beat-unit>{TYPES[2 * beat // 3 if metre.compound else beat]}</beat-unit>"
    mark = f"<metronome>{unit}{'<beat-unit-dot/>' * metre.compound}<per-minute>{score.tempo}</per-minute></metronome>"
    words = '<direction-type><words font-weight="bold">  Swing</words></direction-type>' * score.swing
    sound = f'<staff>1</staff><sound tempo="{float(score.tempo * metre.beat):g}"/>'
    return f'<direction placement="above"><direction-type>{mark}</direction-type>{words}{sound}</direction>'


def _harmony(chord: Chord) -> str:
    def named(role: str, fifth: int) -> str:
        alter = f"<{role}-alter>{alter_of(fifth)}</{role}-alter>" * bool(alter_of(fifth))
        return f"<{role}><{role}-step>{letter_of(fifth)}</{role}-step>{alter}</{role}>"

    kind = f'<kind text="{chord.quality.symbol.replace("♭", "b")}">{chord.quality.musicxml}</kind>'
    return (
        f"<harmony>{named('root', chord.root)}{kind}{'' if chord.bass is None else named('bass', chord.bass)}</harmony>"
    )


def _pedal_marks(score: Score, part: Part, bars: range) -> dict[int, list[tuple[int, str]]]:
    """For each bar, the marks at their ticks. A pedal that is lifted on a bar line is lifted in the bar before."""
    marks: dict[int, list[tuple[int, str]]] = {}
    low, last = score.bars[bars.start].start, score.bars[bars.stop - 1]
    index = bars.start
    for down, up in ((max(down, low), min(up, last.start + last.length)) for down, up in part.pedal):
        for tick, kind in ((down, "start"), (up, "stop")) if down < up else ():
            while tick >= score.bars[index].start + score.bars[index].length + (kind == "stop"):
                index += 1
            mark = (
                f'<direction-type><pedal type="{kind}" line="yes"/></direction-type><staff>{len(part.staves)}</staff>'
            )
            row = tick - score.bars[index].start, f'<direction placement="below">{mark}</direction>'
            marks.setdefault(index, []).append(row)
    return marks
