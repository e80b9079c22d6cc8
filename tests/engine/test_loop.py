import threading
from collections import deque

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from amtstudio.core import parallel
from amtstudio.factorise.divergence import beta_divergence
from amtstudio.factorise.loop import MultiplicativeAtoms, Phase, iterate
from amtstudio.factorise.model import Factorisation
from amtstudio.factorise.penalties import (
    L1,
    Decorrelation,
    GeneralisedExponential,
    Groups,
    GroupSparsity,
    LogSparseness,
    OneAtATime,
)

BETAS = st.sampled_from([0, 0.3, 0.5, 1, 1.5, 2])
GROUPS = Groups([0, 0, 1, 1, 1, None])


def problem(seed=0, beta=1.0, frames=2500, **options):
    random = np.random.default_rng(seed)
    shapes = ((30, frames), (30, 6), (6, frames))
    data, atoms, activations = ((random.random(shape) ** 2 + 0.02).astype(np.float32) for shape in shapes)
    return Factorisation(data, atoms, activations, beta=beta, floor=0, **options)


def run(model, *phases):
    return deque(iterate(model, phases), maxlen=1)[0]


@given(st.integers(0, 99), BETAS)
def test_one_blocked_iteration_equals_the_plain_formulas(seed, beta):
    model = problem(seed, beta)
    v, w, h = (each.astype(float) for each in (model.data, model.atoms, model.activations))
    cost = beta_divergence(v, w @ h, beta)
    h = h * (w.T @ (v * (w @ h) ** (beta - 2))) / (w.T @ (w @ h) ** (beta - 1))
    w = w * ((v * (w @ h) ** (beta - 2)) @ h.T) / ((w @ h) ** (beta - 1) @ h.T)
    progress = run(model, Phase("", 1, learn=MultiplicativeAtoms()))
    np.testing.assert_allclose(model.activations, h, rtol=1e-4)
    np.testing.assert_allclose(model.atoms, w, rtol=1e-4)
    assert progress.steps[0].fit == pytest.approx(cost, rel=1e-3)
    assert model.atoms.dtype == model.activations.dtype == np.float32


@given(st.integers(0, 99), BETAS)
def test_the_cost_falls(seed, beta):
    steps = run(problem(seed, beta, 200), Phase("", 15, learn=MultiplicativeAtoms(norm=2))).steps
    assert np.all(np.diff([step.fit for step in steps]) < 0)


@pytest.mark.parametrize(
    "penalty",
    [
        L1(0.7),
        GeneralisedExponential(0.7, 0.3),
        GroupSparsity(GROUPS, 0.7, 0.5),
        LogSparseness(0.7),
        Decorrelation(GROUPS, 0.7),
        OneAtATime(GROUPS, 0.7),
    ],
    ids=lambda penalty: type(penalty).__name__,
)
def test_a_penalty_s_gradient_is_the_slope_of_its_value(penalty):
    point = np.random.default_rng(0).random((6, 3)) + 0.1
    steps = 1e-6 * np.eye(point.size).reshape(-1, *point.shape)
    slopes = [(penalty(point + step)[0] - penalty(point - step)[0]) / 2e-6 for step in steps]
    np.testing.assert_allclose(np.broadcast_to(penalty(point)[1], point.shape).ravel(), slopes, atol=1e-5)


def test_more_penalty_gives_more_zeros():
    def zeros(weight):
        model = problem(beta=0.5, frames=200)
        run(model, Phase("", 60, (GroupSparsity(GROUPS, weight),)))
        return (model.activations < 1e-4).mean()

    assert zeros(0) < zeros(1) < zeros(5)


def test_a_negative_gradient_cannot_turn_the_factors_negative():
    model = problem(frames=50)
    run(model, Phase("", 20, (LogSparseness(1000.0),)))
    assert model.activations.min() > 0
    assert np.isfinite(model.activations).all()


@pytest.mark.parametrize("beta", [0, 0.5, 1, 2])
def test_a_long_run_on_nearly_empty_data_gives_no_nan_or_subnormal(beta):
    start = problem(frames=60)
    start.data[:, :20], start.data[:5], start.atoms[:, 0] = 1e-8, 1e-8, 0
    model = Factorisation(start.data, start.atoms, start.activations, beta=beta, floor=1e-8)
    run(model, Phase("", 500, (GroupSparsity(GROUPS, 0.5),), learn=MultiplicativeAtoms(norm=2)))
    for factor in (model.atoms, model.activations):
        assert np.isfinite(factor).all()
        assert factor[factor > 0].min() > np.finfo(np.float32).tiny


def test_zeros_stay_zero_and_locked_atoms_stay_as_they_are():
    model = problem(locked=np.arange(6) == 2)
    model.atoms[:10, 0] = 0
    before = model.atoms.copy()
    run(model, Phase("", 5, learn=MultiplicativeAtoms(norm=2)))
    assert not model.atoms[:10, 0].any()
    assert [np.array_equal(model.atoms[:, k], before[:, k]) for k in range(6)] == [k == 2 for k in range(6)]


def test_a_phase_stops_when_five_iterations_gain_too_little():
    progress = run(problem(), Phase("first", 500, tolerance=0.005), Phase("second", 2))
    costs = [step.fit for step in progress.steps if step.phase == "first"]
    assert 1 - costs[-1] / costs[-6] <= 0.005 < 1 - costs[-2] / costs[-7]
    assert progress.total == progress.iteration == len(costs) + 2


def test_the_result_does_not_depend_on_the_number_of_threads(monkeypatch):
    results = []
    for count in (1, 4):
        monkeypatch.setattr(parallel, "thread_count", lambda count=count: count)
        model = problem(beta=0.5, frames=9000)
        run(model, Phase("", 4, learn=MultiplicativeAtoms()))
        results.append((model.atoms.tobytes(), model.activations.tobytes()))
    assert results[0] == results[1]


def test_the_generator_waits_to_be_asked_and_can_be_cancelled():
    model, cancel = problem(), threading.Event()
    with parallel.cancellable(cancel):
        steps = iterate(model, [Phase("", 100)])
        assert next(steps).iteration == 1
        paused = model.activations.copy()
        cancel.set()
        with pytest.raises(parallel.Cancelled):
            next(steps)
    np.testing.assert_array_equal(model.activations, paused)
