"""The commands and their flags."""

import argparse

from amtstudio.core.version import VERSION

_COMMANDS = {
    "transcribe": "turn recordings into MIDI, a score, chords, CSV or a project",
    "export": "write a saved project as MIDI, a score, chords or CSV",
    "stems": "write the sound of each track of a recording",
    "compare": "score notes against a reference",
    "learn": "learn a dictionary from your own instrument",
    "methods": "list the methods, or one method's settings",
    "lessons": "list the lessons",
}


def parse(argv: list[str]) -> argparse.Namespace:
    if argv and argv[0] in _COMMANDS:
        parser = _command_parser(argv[0])
        return parser.parse_intermixed_args(argv[1:], argparse.Namespace(command=argv[0]))
    parser = argparse.ArgumentParser(
        "amtstudio",
        description="Turns a recording into MIDI and shows how. With no command, opens the window.",
        epilog="commands (each has its own --help):\n"
        + "\n".join(f"  {name:12}{text}" for name, text in _COMMANDS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    opening = parser.add_mutually_exclusive_group()
    opening.add_argument("file", nargs="?", metavar="FILE", help="a recording or a project to open")
    opening.add_argument("--demo", action="store_true", help="open the demo piece")
    opening.add_argument("--lesson", metavar="NAME", help="start a lesson, by its name or its file")
    parser.add_argument("--version", action="version", version=f"AMT Studio {VERSION}")
    return parser.parse_args(argv, argparse.Namespace(command="window"))


def _command_parser(command: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(f"amtstudio {command}", description=_COMMANDS[command], allow_abbrev=False)
    add = parser.add_argument
    if command == "transcribe":
        add("files", nargs="+", metavar="FILE")
        add(
            "-o",
            "--output",
            required=True,
            metavar="OUT",
            help="a .mid, .musicxml, .pdf, .lab, .csv, .npz or .amtproj file, a folder, or - for a pipe",
        )
    if command == "stems":
        add("file", metavar="FILE")
        add("-o", "--output", required=True, metavar="FOLDER", help="it gets TRACK.wav for each track, and Rest.wav")
    if command in ("transcribe", "stems"):
        add("--method", default="auto", metavar="NAME", help="see `amtstudio methods` (default: auto)")
        add("--set", action="append", default=[], metavar="KEY=VALUE", help="see `amtstudio methods NAME`")
        add("--instruments", metavar="A,B", help="the instruments that play, such as violin,bassoon")
        add("--dictionary", metavar="FILE", help="an .amtdict file, for auto or templates")
        add("--teach", metavar="NOTES", help="MIDI or a table that is right for part of the recording, to learn from")
        add("--channel", default="both", choices=("both", "left", "right"))
        add("--start", type=float, metavar="SECONDS", help="transcribe from here")
        add("--end", type=float, metavar="SECONDS", help="and up to here")
    elif command == "export":
        add("project", metavar="PROJECT")
        add(
            "-o",
            "--output",
            required=True,
            metavar="OUT",
            help="a .mid, .musicxml, .pdf, .lab, .csv or .npz file, a folder, or - for a pipe",
        )
    elif command == "compare":
        add("reference", metavar="REFERENCE", help="the true notes: MIDI, a table or a project")
        add("notes", metavar="NOTES", help="the notes to judge, likewise")
    elif command == "learn":
        add("sources", nargs="+", metavar="FILE_OR_FOLDER", help="single notes (060.flac, C#4.wav), or a slow scale")
        add("-o", "--output", required=True, metavar="NAME.amtdict")
        add("--tuning", type=float, metavar="HZ", help="the instrument's A4, if it is far from 440")
    elif command == "methods":
        add("name", nargs="?", metavar="NAME", help="show this method's settings and presets")
    if command in ("transcribe", "export"):
        add("--format", metavar="NAME", help="the suffix to write when OUT is a folder or - (default: mid)")
        add("--track", action="append", dest="tracks", metavar="NAME", help="only this track; may be repeated")
        add("--bends", action="store_true", help="write pitch bends, with a range of two semitones")
        add("--grid", action="store_true", help="write a tempo map under which the notes fall on the beats")
        add("--quantise", metavar="DIVISION", help="move the notes to the nearest 1/4, 1/8, '1/8 triplet', 1/16...")
        add("--strength", type=float, default=100.0, metavar="PERCENT", help="how far to quantise (default: 100)")
        add("--as-written", action="store_true", help="write MIDI with the score's rhythm, at one tempo")
        add("--metre", metavar="6/8", help="the time signature, in place of a guess")
        add("--key", metavar="Eb", help="the key, such as Eb or F#m, in place of a guess")
        add("--finest", metavar="VALUE", help="the score's shortest note: 1/4, 1/8, 1/16 or 1/32")
        add("--transpose", type=int, metavar="SEMITONES", help="write the score so much higher, or lower")
        add("--chords", action=argparse.BooleanOptionalAction, help="print chord symbols (default: where they fit)")
        add("--title", metavar="TEXT", help="the score's title (default: the recording's name)")
        add("--paper", default="a4", metavar="SIZE", help="a4 or letter, for PDF (default: a4)")
    return parser
