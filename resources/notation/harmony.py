"""Trains the models of harmony.

python -m resources.notation.harmony keys
python -m resources.notation.harmony chords
"""

import sys

import numpy as np
import torch
from torch import nn
from torch.nn.functional import binary_cross_entropy_with_logits, cross_entropy

from amtstudio.notation.chords import QUALITIES, chord_features, chroma, frame_slots
from amtstudio.notation.features import Played, Pulse
from amtstudio.notation.keys import key_features
from amtstudio.notation.spelling import Key
from resources.notation.corpus import Piece, PopSong, pieces, pop_songs
from resources.notation.fitting import IGNORED, Encoder, fit, joined
from resources.notation.player import Random

KEY_STEPS, CHORD_STEPS = 2000, 1600
_KEY_EXAMPLES = 30_000
_PASSAGE_BEATS = 24
_SHAPES = {frozenset(quality.semitones): index for index, quality in enumerate(QUALITIES)}


def _played(onset: np.ndarray, offset: np.ndarray, pitch: np.ndarray) -> Played:
    return Played(onset, offset, pitch.astype(int), 0 * onset, onset, offset)


def key_example(source: Piece | PopSong, random: Random) -> tuple[np.ndarray, np.ndarray]:
    """Features of an opening or a whole piece, and which (signature, mode) are right. A score names no mode."""
    right = np.zeros((12, 2), bool)
    size = int(np.exp(random.uniform(np.log(25), np.log(1500))))
    if isinstance(source, PopSong):
        key = Key.parse(str(source.keys[0]))
        right[key.fifths % 12, int(key.minor)] = True
        start, end, pitch, _ = source.notes[random.choice([0, random.integers(len(source.notes) // 2)]) :][:size].T
    else:
        notes = source.notes[np.cumsum(source.notes["fifths"] != source.notes["fifths"][0]) == 0]
        last = notes[notes["beat"] > notes["beat"][-1] - 1]
        degree = (7 * last["pitch"].min() - notes["fifths"][0]) % 12
        right[notes["fifths"][0] % 12] = degree != 3, degree != 0
        start, end, pitch = notes["beat"][:size], (notes["beat"] + notes["length"])[:size], notes["pitch"][:size]
    period = random.uniform(0.4, 1.1)
    held = (end - start) * period * random.lognormal(0, 0.3, len(start)) + random.uniform(0.02, 0.3)
    return key_features(_played(start * period, start * period + held, pitch)), right


class Keys(nn.Module):
    def __init__(self, inputs: int, profile: np.ndarray) -> None:
        super().__init__()
        self.hidden, self.mode = nn.Linear(inputs, 24), nn.Linear(24, 2)
        self.register_buffer("profile", torch.from_numpy(profile))


def train_keys(random: Random) -> None:
    tables = []
    for held_out in (False, True):
        scores = [piece for kind in ("piano", "song", "tune", "quartet") for piece in pieces(held_out)[kind]]
        sources = scores + 2 * [song for song in pop_songs(held_out) if len(song.keys) == 1 and len(song.notes) > 50]
        drawn = random.integers(len(sources), size=_KEY_EXAMPLES // (10 if held_out else 1))
        examples = [key_example(sources[index], random) for index in drawn]
        tables.append([torch.from_numpy(np.array(column)) for column in zip(*examples, strict=True)])
    degrees = np.concatenate([(7 * piece.notes["pitch"] - piece.notes["fifths"]) % 12 for piece in pieces()["song"]])
    model = Keys(tables[0][0].shape[-1], np.log(np.bincount(degrees) / len(degrees)))

    def losses(held_out: bool) -> dict[str, torch.Tensor]:
        rows = random.integers(len(tables[held_out][0]), size=128)
        inputs, right = (column[rows] for column in tables[held_out])
        chances = model.mode(torch.relu(model.hidden(inputs))).flatten(1).softmax(1)
        # Some scores stay for pages in a key that is not their signature's.
        return {"key": -((chances * right.flatten(1)).sum(1) + 0.003).log().mean()}

    fit("keys", model, losses, KEY_STEPS, 1e-2)


def chord_labels(song: PopSong) -> np.ndarray:
    """For each half beat, the index of its root and quality."""
    labels = np.full(2 * int(max(song.chords[:, 1].max(), song.notes[:, 1].max())) + 2, IGNORED)
    for start in np.unique(song.chords[:, 0]):
        rows = song.chords[song.chords[:, 0] == start]
        pitches = np.sort(rows[:, 2]).astype(int)
        for root in pitches:
            if (quality := _SHAPES.get(frozenset(((pitches - root) % 12).tolist()))) is not None:
                labels[round(2 * start) : round(2 * rows[:, 1].max())] = root % 12 * len(QUALITIES) + quality
                break
    return labels


def chord_example(song: PopSong, labels: np.ndarray, random: Random) -> tuple[np.ndarray, ...]:
    """A passage with missing and false notes, on a grid that is at times twice too fast or slow, or out of step."""
    beat = random.choice([1, 1, 1, 1, 1, 0.5, 2, 2, 4])  # of the song's, in one of the grid's
    first = 4 * random.integers(max(len(labels) // 8 - int(_PASSAGE_BEATS * beat) // 4, 1))
    first += random.choice([0, 0, 0, 0, 0, 0, 0.5, 1, 2, 3])
    period, beats = random.uniform(0.45, 1.0), np.arange(_PASSAGE_BEATS + 1)
    pulse = Pulse(beats * period, beats % 4, np.full(len(beats), 4), np.zeros(len(beats), bool))
    notes = song.notes[(song.notes[:, 1] > first) & (song.notes[:, 0] < first + _PASSAGE_BEATS * beat)]
    notes = notes[random.random(len(notes)) > random.choice([0, 0.03, 0.15])]
    false = notes[random.random(len(notes)) < random.choice([0, 0.03, 0.1])]
    false[:, 2] += random.choice([12, 19, -12, 1, -1, 2], len(false))
    notes = np.vstack([notes, false])
    onset = (notes[:, 0] - first) / beat * period + random.normal(0, random.uniform(0, 0.025), len(notes))
    held = (notes[:, 1] - notes[:, 0]) / beat * period * random.lognormal(random.normal(0, 0.15), 0.2, len(notes))
    pitch = (notes[:, 2] + random.choice([0, 0, 12, -12])).clip(0, 127)
    slots = frame_slots(pulse)
    layers = chroma(_played(onset, onset + held + 0.03, pitch), pulse.seconds(slots))
    chosen = labels[np.minimum(2 * first + beat * (np.arange(len(layers)) + 0.5), len(labels) - 1).astype(int)]
    return chord_features(layers, slots, pulse), chosen, (np.diff(chosen, prepend=chosen[0]) != 0).astype(np.float32)


class Chords(Encoder):
    def __init__(self, inputs: int, channels: int = 24) -> None:
        super().__init__(inputs, channels)
        self.quality, self.change = nn.Linear(channels, len(QUALITIES)), nn.Linear(channels, 1)


def train_chords(random: Random) -> None:
    songs = [[(song, chord_labels(song)) for song in pop_songs(out) if len(song.chords)] for out in (False, True)]
    model = Chords(chord_example(*songs[0][0], random)[0].shape[-1])

    def losses(held_out: bool) -> dict[str, torch.Tensor]:
        drawn = random.integers(len(songs[held_out]), size=8)
        lengths, (inputs, chosen, changes) = joined([chord_example(*songs[held_out][each], random) for each in drawn])
        state = model.encode(inputs.transpose(0, 1).flatten(0, 1), 12 * lengths).unflatten(0, (12, -1)).transpose(0, 1)
        return {
            "chord": cross_entropy(model.quality(state).flatten(1), chosen),
            "change": binary_cross_entropy_with_logits(model.change(state.amax(1))[:, 0], changes),
        }

    fit("chords", model, losses, CHORD_STEPS, 8e-3)


if __name__ == "__main__":
    if sys.argv[1:] not in (["keys"], ["chords"]):
        sys.exit(__doc__)
    torch.manual_seed(0)
    {"keys": train_keys, "chords": train_chords}[sys.argv[1]](np.random.default_rng(0))
