"""The note network's blocks, which take most of its time, on numpy and on onnxruntime.

python -m benchmarks.runtimes      (needs onnx and onnxruntime)
"""

import time
from collections.abc import Callable
from importlib import metadata

import numpy as np
import onnx
import onnxruntime
from onnx import helper, numpy_helper

from amtstudio.core.parallel import map_blocks
from amtstudio.networks import layout
from amtstudio.networks.features import KEYS
from amtstudio.networks.notes import Block
from amtstudio.networks.weights import Weights, shipped_weights
from benchmarks.common import print_table

_CHUNKS, _STEPS = 4, 2400  # five minutes


def graph_of(weights: Weights, name: str, dilation: int) -> bytes:
    """One block, on states of (1, channels, steps, KEYS)."""
    own = {key.removeprefix(f"{name}."): value for key, value in weights.items() if key.startswith(f"{name}.")}
    width = len(own["out"])
    constants = {key: own[key][..., None, None] for key in ("down", "up", "out", "gather", "spread") if key in own}
    constants |= {
        "along": own["along"].reshape(width, 3, width, 1).swapaxes(1, 2),
        "bias": own["bias"],
        "mixer": own["intervals"][:, np.arange(KEYS)[:, None] - np.arange(KEYS) + KEYS - 1],
        **{key: np.array([value]) for key, value in {"first": dilation, "last": -dilation, "axis": 2}.items()},
    }
    nodes: list[onnx.NodeProto] = []

    def node(kind: str, *inputs: str, **options: object) -> str:
        nodes.append(helper.make_node(kind, inputs, [str(len(nodes))], **options))
        return nodes[-1].output[0]

    now = node("Slice", "state", "first", "last", "axis")
    heard = node("Conv", node("MatMul", node("Relu", node("Conv", now, "down")), "mixer"), "up")
    hidden = node("Add", node("Conv", "state", "along", "bias", dilations=[dilation, 1]), heard)
    if "gather" in own:
        overview = node("Relu", node("Conv", node("ReduceMax", now, axes=[3]), "gather"))
        hidden = node("Add", hidden, node("Conv", overview, "spread"))
    result = node("Add", node("Conv", node("Relu", hidden), "out"), now)
    ends = ([helper.make_tensor_value_info(end, 1, [1, width, None, KEYS])] for end in ("state", result))
    tensors = [numpy_helper.from_array(np.ascontiguousarray(value), key) for key, value in constants.items()]
    graph = helper.make_graph(nodes, name, *ends, tensors)
    return helper.make_model(graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=8).SerializeToString()


def best_of_three(work: Callable[[], object]) -> float:
    times = []
    for _ in range(3):
        time.sleep(0.1)  # for the other side's threads to stop spinning
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def seconds(weights: Weights, name: str, dilation: int, steps: int) -> tuple[float, float]:
    block, session = Block(weights, name, dilation), onnxruntime.InferenceSession(graph_of(weights, name, dilation))
    state = np.random.default_rng(0).random((steps, len(weights[f"{name}.out"]), KEYS), np.float32)
    feed = {"state": np.ascontiguousarray(state.swapaxes(0, 1))[None]}
    np.testing.assert_allclose(session.run(None, feed)[0][0].swapaxes(0, 1), block(state.copy()), atol=1e-3)
    states = [state.copy() for _ in range(_CHUNKS)]
    return (
        best_of_three(lambda: list(map_blocks(block, states))),
        best_of_three(lambda: [session.run(None, feed) for _ in range(_CHUNKS)]),
    )


def main() -> None:
    stacks = (("early", layout.EARLY, 1), ("slow", layout.SLOW, layout.SLOWING), ("late", layout.LATE, 1))
    times = [
        seconds(shipped_weights("notes"), f"{name}.{index}", dilation, _STEPS // slowing)
        for name, dilations, slowing in stacks
        for index, dilation in enumerate(dilations)
    ]
    ours, theirs = np.sum(times, axis=0)
    size = sum(file.size or 0 for file in metadata.files("onnxruntime") or ()) / 1e6
    rows = ("numpy", f"{ours:.2f} s", "0"), (f"onnxruntime {onnxruntime.__version__}", f"{theirs:.2f} s", f"{size:.0f}")
    print_table(("The blocks, for five minutes", "Time", "More installed, MB"), rows)


if __name__ == "__main__":
    main()
