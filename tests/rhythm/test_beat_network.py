import numpy as np
import pytest

from amtstudio.networks.beat import run_network
from amtstudio.networks.weights import shipped_weights


def test_the_network_on_numpy_is_the_one_that_was_trained():
    torch = pytest.importorskip("torch")
    from resources.rhythm.train import Network

    weights = shipped_weights("beat-2")
    rows = np.random.default_rng(0).random((2, 20, weights["stem.weight"].shape[1]), np.float32)
    network = Network(rows.shape[2])
    network.load_state_dict({name: torch.from_numpy(each) for name, each in weights.items()})
    np.testing.assert_allclose(run_network(rows, weights), network(torch.from_numpy(rows)).detach(), atol=2e-3)
