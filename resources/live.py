"""Train the network that finds notes in Live, on clips rendered by the corpus. It needs torch.

python -m resources.live
"""

import numpy as np

from amtstudio.core.files import ASSETS
from amtstudio.live.dictionaries import PITCHES, FixedCoder, pitch_amplitudes
from amtstudio.live.notes import FRESH_SECONDS, Candidates
from amtstudio.live.spectra import PERIOD, StreamSpectra
from resources.corpus import dataset, scenes
from resources.corpus.strings import RATE
from resources.samples import WORK

CLIPS, STEPS, BATCH = 180, 6000, 512
# What a class might play: each scene's share, and how often it has no room and no noise.
_MENU = {
    scenes.piano: (26, 0.05),
    scenes.exercises: (12, 0.2),
    scenes.lone_singer: (24, 0.05),
    scenes.ensemble: (16, 0.05),
    scenes.guitars: (10, 0.1),
    scenes.other_keys: (3, 0.2),
    scenes.mallets: (3, 0.2),
    scenes.drums: (2, 0.1),
    scenes.nothing: (4, 0.8),
}
_UNHEARD, _FADING = 0.03, 0.07  # seconds that a window takes to fill, and to empty


def examples(number: int) -> tuple[np.ndarray, np.ndarray]:
    """One clip's features, and whether each candidate is fresh and sounding."""
    path, random = WORK / "live" / f"{number:04d}.npz", np.random.default_rng([1, number])
    if not path.exists():
        sound, parts, _ = dataset.render(random, _MENU)
        magnitudes, coder = StreamSpectra(RATE).push(0.3 * sound / np.abs(sound).max()), FixedCoder()
        amplitudes = pitch_amplitudes(coder.dictionary, coder.push(magnitudes))
        frames, keys, features = Candidates().push(amplitudes, np.linalg.norm(magnitudes, axis=0))
        times, pitches = (frames + 1) * PERIOD, keys + PITCHES[0]
        targets = np.zeros((len(times), 2), bool)
        for note in (note for part in parts for note in part.notes):
            begun = (pitches == note.pitch) & (times > note.onset + _UNHEARD)
            targets |= begun[:, None] & (times[:, None] < [note.onset + FRESH_SECONDS, note.offset + _FADING])
        path.parent.mkdir(exist_ok=True)
        np.savez(path, features=features.astype(np.float16), targets=targets)
    with np.load(path) as saved:
        return saved["features"], saved["targets"]


def train() -> None:
    import torch
    from torch import nn

    features, targets = (
        torch.from_numpy(np.concatenate(each)) for each in zip(*map(examples, range(CLIPS)), strict=True)
    )
    torch.manual_seed(0)
    torch.set_flush_denormal(True)
    network = nn.Sequential(nn.Linear(features.shape[1], 96), nn.ReLU(), nn.Linear(96, 48), nn.ReLU(), nn.Linear(48, 2))
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.02, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 0.015, total_steps=STEPS, pct_start=0.1)
    loss = nn.BCEWithLogitsLoss(pos_weight=torch.tensor([1.5, 1.0]))
    for _ in range(STEPS):
        chosen = torch.randint(len(features), (BATCH,))
        optimiser.zero_grad()
        loss(network(features[chosen].float()), targets[chosen].float()).backward()
        optimiser.step()
        schedule.step()
    np.savez_compressed(
        ASSETS / "live.npz", *(each.detach().numpy().astype(np.float16) for each in network.parameters())
    )


if __name__ == "__main__":
    dataset.prepare()
    train()
