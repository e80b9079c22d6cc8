"""A run's result as part of a manifest, and plain arrays."""

from typing import Any

from amtstudio.atoms.dictionary_file import checked, decode_dictionary, encode_dictionary
from amtstudio.core.archive import Arrays
from amtstudio.factorise.loop import Progress, Step
from amtstudio.methods.base import Snapshot
from amtstudio.project.saved_proposals import decode_proposals, encode_proposals
from amtstudio.project.saved_values import checked_label, decode_region, decode_tracks, number
from amtstudio.spectra.spectrogram import Spectrogram


def encode_result(result: Snapshot) -> tuple[dict[str, Any], Arrays]:
    manifest, arrays = encode_dictionary(result.dictionary)
    spectrogram = result.spectrogram
    heard, proposals = encode_proposals(result.proposals)
    manifest |= heard | {
        "region": spectrogram.region,
        "silent": spectrogram.silent,
        "steps": result.progress.steps,
        "tracks": result.tracks,
    }
    weights = {} if result.weights is None else {"weights": result.weights}
    return manifest, {
        **arrays,
        **weights,
        **proposals,
        "activations": result.activations,
        "spectrogram": spectrogram.values,
        "spectrogram_scale": spectrogram.scale,
    }


def decode_result(saved: dict[str, Any], arrays: Arrays) -> Snapshot:
    dictionary, region = decode_dictionary(saved, arrays), decode_region(saved["region"])
    for label in dictionary.labels:
        checked_label(label)
    transform = dictionary.transform
    frames = transform.frame_count(region.end - region.start)
    values = checked(arrays["spectrogram"], (transform.bins, frames), positive=True)
    scale = checked(arrays["spectrogram_scale"], (transform.bins,), positive=True)
    steps = tuple(
        Step(number(fit), number(penalty), str(phase), bool(learning), *map(str, event))
        for fit, penalty, phase, learning, *event in saved["steps"]
    )
    tracks = decode_tracks(saved["tracks"])
    weights = checked(arrays["weights"], (len(arrays["weights"]), len(tracks))) if "weights" in arrays else None
    return Snapshot(
        Spectrogram(values, transform, scale, region, bool(saved["silent"])),
        dictionary,
        checked(arrays["activations"], (len(dictionary), frames)),
        Progress(steps, len(steps)),
        tracks,
        weights,
        decode_proposals(saved, arrays, tracks),
    )
