"""Live: how many notes appear within 150 ms of being played, and how long they take.

    python -m benchmarks.live FOLDER [--seconds SECONDS]

The first and the last clip of each group are used.
Each is fed in the microphone's blocks, at 48 kHz. A note's wait is the stream's time from its labelled onset to
the end of the block that shows it, plus the CPU time of that block, plus one tick of the window's timer. Painting, and
the sound card's and the screen's own delays, are not in it.
"""

import time

import numpy as np
import soxr

from amtstudio.audio.decode import load_audio
from amtstudio.audio.microphone import BLOCK
from amtstudio.core.note import Note
from amtstudio.live.dictionaries import DICTIONARIES
from amtstudio.live.listener import TICK_SECONDS, Analysis
from benchmarks.common import clips, command_line, parsed, print_table, truth

RATE, IN_TIME = 48000, 0.15
_EARLIEST, _LATEST = -0.05, 0.3  # seconds from its onset within which a note counts as found at all
_GROUPS = ("piano-close", "guitar", "solo", "singing")


def shown(sound: np.ndarray, dictionary: str) -> tuple[list[tuple[float, int]], float]:
    """When each note would first be drawn, with its pitch; and the CPU time of it all."""
    analysis, seen, began = Analysis(RATE, dictionary), {}, time.process_time()
    for end in range(BLOCK, len(sound), BLOCK):
        started = time.process_time()
        updates = analysis.push(sound[end - BLOCK : end])
        now = end / RATE + time.process_time() - started + TICK_SECONDS
        for note in (note for update in updates for note in update.sounding):
            seen.setdefault((note.onset, note.pitch), now)
    return [(now, pitch) for (_, pitch), now in seen.items()], time.process_time() - began


def waits(found: list[tuple[float, int]], notes: list[Note]) -> list[float]:
    left, result = list(found), []
    for note in sorted(notes):
        for now, pitch in left:
            if pitch == note.pitch and _EARLIEST < now - note.onset < _LATEST:
                left.remove((now, pitch))
                result.append(now - note.onset)
                break
    return result


def measure(group: str, dictionary: str, seconds: float) -> list[object]:
    delays, drawn, played, cpu, chosen = [], 0, 0, 0.0, clips(group)
    chosen = [chosen[0], chosen[-1]]
    for clip in chosen:
        recording, notes = load_audio(clip), [note for note in truth(clip) if note.onset < seconds - IN_TIME]
        sound = soxr.resample(recording.samples[: round(seconds * recording.rate)], recording.rate, RATE)
        found, took = shown(sound, dictionary)
        delays, drawn, played, cpu = delays + waits(found, notes), drawn + len(found), played + len(notes), cpu + took
    in_time = np.sum(np.array(delays) <= IN_TIME)
    shares = (len(delays) / played, in_time / played, len(delays) / drawn, cpu / seconds / len(chosen))
    found, quick, right, load = (f"{100 * share:.0f}" for share in shares)
    median, slow = (f"{1000 * wait:.0f}" for wait in np.percentile(delays, [50, 90]))
    return [dictionary, group, played, found, quick, right, median, slow, load]


if __name__ == "__main__":
    parser = command_line(__doc__)
    parser.add_argument("--seconds", type=float, default=10.0, help="of each clip")
    length = parsed(parser).seconds
    header = "Dictionary, Group, Notes, Found %, Within 150 ms %, Right %, Median ms, 90th centile ms, CPU %"
    print_table(header.split(", "), (measure(group, name, length) for name in DICTIONARIES for group in _GROUPS))
