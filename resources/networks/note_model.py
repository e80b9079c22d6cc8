"""The note network in PyTorch. `amtstudio/networks/notes.py` runs the same sums on numpy.

States are (steps, keys, channels).
"""

import torch
from torch import Tensor, nn
from torch.nn import functional

from amtstudio.networks import layout
from amtstudio.networks.features import GRID_SEMITONES, KEY_FEATURES, KEYS, SHARED_FEATURES, VIEWS
from amtstudio.networks.layout import PARTIALS, SLOWING, STEM_FRAMES, STEM_THIRDS, STRIDE

WIDTH, SLOW_WIDTH = 48, 96
_LOCAL = 16  # channels that the first layer finds at each semitone
_ACROSS = 16  # channels that each block sends to the other keys
_REGISTERS = 12
_INTERVALS = (1, -1, 12, -12, 19, -19, 24, -24, 2, -2, 7, -7, -28, -31, 5, -5)
_INTERVAL_OF = (torch.arange(KEYS)[:, None] - torch.arange(KEYS) + KEYS - 1).flatten()


def matrix(rows: int, columns: int, gain: float = 1.0) -> nn.Parameter:
    return nn.Parameter(torch.randn(rows, columns) * gain / columns**0.5)


class _BlockSums(torch.autograd.Function):
    """A block on (cells, channels), with its gradient written out so that every sum is made in place."""

    @staticmethod
    def forward(context, cells, bias, down, mixer, up, along, out, shift):
        taps = along.view(len(along), 3, -1).permute(1, 2, 0).contiguous()
        spoken = (down @ cells.T).relu_().view(_ACROSS, -1, KEYS)
        heard = torch.bmm(spoken, mixer).view(_ACROSS, -1)
        hidden = (cells @ taps[1]).addmm_(heard.T, up.T)
        hidden[shift:].addmm_(cells[:-shift], taps[0])
        hidden[:-shift].addmm_(cells[shift:], taps[2])
        hidden.view(-1, KEYS, len(along)).add_(bias[:, None]).relu_()
        context.save_for_backward(cells, spoken, heard, hidden, down, mixer, up, taps, out)
        context.shift = shift
        return torch.addmm(cells, hidden, out.T)

    @staticmethod
    def backward(context, above):
        cells, spoken, heard, hidden, down, mixer, up, taps, out = context.saved_tensors
        above, shift = above.contiguous(), context.shift
        inner = torch.ops.aten.threshold_backward(above @ out, hidden, 0)
        to_heard = (up.T @ inner.T).view(spoken.shape)
        to_spoken = torch.ops.aten.threshold_backward(torch.bmm(to_heard, mixer.mT), spoken, 0).view(_ACROSS, -1)
        below = torch.addmm(above, inner, taps[1].T).addmm_(to_spoken.T, down)
        below[:-shift].addmm_(inner[shift:], taps[0].T)
        below[shift:].addmm_(inner[:-shift], taps[2].T)
        along = torch.cat([inner[shift:].T @ cells[:-shift], inner.T @ cells, inner[:-shift].T @ cells[shift:]], 1)
        bias = inner.view(-1, KEYS, len(out)).sum(dim=1)
        return below, bias, to_spoken @ cells, spoken.mT @ to_heard, (heard @ inner).T, along, above.T @ hidden, None


class Block(nn.Module):
    """Looks along time for its own key, and across the keyboard through a table of intervals."""

    def __init__(self, width: int, dilation: int, *, overview: bool = False) -> None:
        super().__init__()
        self.dilation = dilation
        self.down, self.up = matrix(_ACROSS, width), matrix(width, _ACROSS, 0.7)
        self.along, self.out = matrix(width, 3 * width), matrix(width, width, 0.3)
        self.bias = nn.Parameter(torch.zeros(width))
        table = 0.01 * torch.randn(_ACROSS, 2 * KEYS - 1)
        table[range(_ACROSS), [KEYS - 1 + interval for interval in _INTERVALS]] = 0.7
        self.intervals = nn.Parameter(table)
        # The most that any key says: who else is playing.
        self.gather = matrix(2 * width, width, 0.5) if overview else None
        self.spread = matrix(width, 2 * width, 0.3) if overview else None

    def forward(self, state: Tensor) -> Tensor:
        bias = self.bias.expand(len(state), -1)
        if self.gather is not None:
            bias = bias + (state.max(dim=1).values @ self.gather.T).relu() @ self.spread.T
        mixer = (
            self.intervals.float()
            .T.contiguous()
            .index_select(0, _INTERVAL_OF)
            .T.reshape(_ACROSS, KEYS, KEYS)
            .to(state.dtype)
        )
        weights = (self.down, mixer, self.up, self.along, self.out)
        return _BlockSums.apply(state.flatten(0, 1), bias, *weights, self.dilation * KEYS).view(state.shape)


class _Partials(torch.autograd.Function):
    """Each key's view of the semitones. Autograd's own slices would each fill a whole array going back."""

    @staticmethod
    def forward(_: object, local: Tensor) -> Tensor:
        padded = functional.pad(local, (0, KEYS + 12 + max(PARTIALS) - GRID_SEMITONES))
        return torch.cat([padded[..., 12 + partial : 12 + partial + KEYS] for partial in PARTIALS]).flatten(1)

    @staticmethod
    def backward(_: object, gradient: Tensor) -> Tensor:
        parts = gradient.reshape(len(PARTIALS), _LOCAL, -1, KEYS)
        padded = gradient.new_zeros(*parts.shape[1:3], KEYS + 12 + max(PARTIALS))
        for partial, part in zip(PARTIALS, parts, strict=True):
            padded[..., 12 + partial : 12 + partial + KEYS] += part
        return padded[..., :GRID_SEMITONES]


def _patches(values: Tensor) -> Tensor:
    """(features, frames, places) to (STEM_FRAMES * features, steps * places)."""
    return values.unfold(1, STEM_FRAMES, STRIDE).permute(3, 0, 1, 2).flatten(0, 1).flatten(1)


class NoteNetwork(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.local = matrix(_LOCAL, STEM_FRAMES * VIEWS * STEM_THIRDS)
        self.local_bias = nn.Parameter(torch.full((_LOCAL,), 0.3))
        self.stem = matrix(WIDTH, len(PARTIALS) * _LOCAL)
        self.keys = matrix(WIDTH, STEM_FRAMES * KEY_FEATURES, 0.5)
        self.shared = matrix(WIDTH, STEM_FRAMES * SHARED_FEATURES, 0.3)
        self.register = nn.Parameter(torch.zeros(WIDTH, _REGISTERS))  # smooth, so that no key is learned by heart
        self.early = nn.ModuleList(Block(WIDTH, dilation) for dilation in layout.EARLY)
        self.slowing, self.quickening = matrix(SLOW_WIDTH, WIDTH), matrix(WIDTH, SLOW_WIDTH, 0.5)
        self.slow = nn.ModuleList(Block(SLOW_WIDTH, dilation, overview=True) for dilation in layout.SLOW)
        self.late = nn.ModuleList(Block(WIDTH, dilation) for dilation in layout.LATE)
        self.head, self.timbre = matrix(layout.TIMBRE.start, WIDTH, 0.3), matrix(len(layout.TIMBRES), SLOW_WIDTH, 0.3)
        self.head_bias = nn.Parameter(torch.tensor([-5, -3.5, -5, -0.5, -5, -6, -5, -5, -6, -6, -6]))

    def forward(self, grid: Tensor, keys: Tensor, shared: Tensor) -> tuple[Tensor, Tensor]:
        """The outputs at every step, and the timbres at every slow one."""
        thirds = torch.cat([grid[..., third : third + 3 * GRID_SEMITONES : 3] for third in range(STEM_THIRDS)])
        local = torch.addmm(self.local_bias[:, None], self.local, _patches(thirds)).relu_()
        partials = _Partials.apply(local.view(_LOCAL, -1, GRID_SEMITONES))
        state = (partials.T @ self.stem.T).addmm_(_patches(keys).T, self.keys.T)
        register = functional.interpolate(self.register[None], KEYS, mode="linear", align_corners=True)[0]
        state = (
            state.view(-1, KEYS, WIDTH) + (_patches(shared[..., None]).T @ self.shared.T)[:, None] + register.T
        ).relu_()
        for block in self.early:
            state = block(state)
        grouped = state.view(-1, SLOWING, KEYS, WIDTH)
        slow = grouped.mean(dim=1) @ self.slowing.T
        for block in self.slow:
            slow = block(slow)
        state = (grouped + (slow @ self.quickening.T)[:, None]).view(state.shape)
        for block in self.late:
            state = block(state)
        return functional.linear(state.relu(), self.head, self.head_bias), slow.relu() @ self.timbre.T
