"""The beta-divergence, and the two parts of its gradient."""

from typing import NamedTuple

import numpy as np

from amtstudio.core.arrays import Floats

_LOG_OF_2 = float(np.log(2))  # logarithms are quicker to base 2


class GradientParts(NamedTuple):
    """The gradient with respect to the model is `positive - negative`. None stands for all ones."""

    negative: Floats  # data * model ** (beta - 2)
    positive: Floats | None  # model ** (beta - 1)


def beta_divergence(data: Floats, model: Floats, beta: float) -> float:
    """The definition, in float64. The loop gets the same figure more cheaply from `fit_from_parts`."""
    x, v = data.astype(float), model.astype(float)
    if beta == 0:
        return float(np.sum(x / v - np.log(x / v) - 1))
    if beta == 1:
        return float(np.sum(x * np.log(x / v) - x + v))
    return float(np.sum(x**beta + (beta - 1) * v**beta - beta * x * v ** (beta - 1)) / (beta * (beta - 1)))


def power(values: Floats, exponent: float, out: Floats | None = None) -> Floats:
    """`values ** exponent` for positive values, by routes several times faster than np.power."""
    if exponent == 0.5:
        return np.sqrt(values, out=out)
    result = np.log(values, out=out)
    result *= exponent
    return np.exp(result, out=result)


def gradient_parts(data: Floats, model: Floats, beta: float, scratch: Floats) -> GradientParts:
    """Both parts, written over the model and the scratch array, so that few arrays need stay in cache."""
    if beta == 2:
        return GradientParts(data, model)
    if beta == 1:
        return GradientParts(np.divide(data, model, out=model), None)
    if beta == 0:
        positive = np.divide(1, model, out=scratch)
        negative = np.multiply(data, positive, out=model)
    elif beta == 0.5:
        positive = np.sqrt(np.divide(1, model, out=model), out=scratch)
        negative = np.multiply(data, model, out=model)
    else:
        positive = power(model, beta - 1, out=scratch)
        negative = np.divide(data, model, out=model)
    negative *= positive
    return GradientParts(negative, positive)


def data_term(data: Floats, beta: float) -> float:
    """The part of the divergence that the model does not change."""
    if beta == 0:
        return -float(np.log(data).sum(dtype=float)) - data.size
    if beta == 1:
        return -float(data.sum(dtype=float))
    return float(power(data, beta).sum(dtype=float)) / (beta * (beta - 1))


def fit_from_parts(data: Floats, parts: GradientParts, weighed: tuple[float, float], beta: float) -> float:
    """The divergence less `data_term`. For beta 0 and 1 it overwrites a part.

    `weighed` has the sum of the model times each part: of x * v ** (beta - 1), and of v ** beta.
    """
    if parts.positive is None:  # sum(x log(x / v) + v)
        return weighed[1] + _LOG_OF_2 * dot(data, np.log2(parts.negative, out=parts.negative))
    if beta == 0:  # sum(x / v + log(v))
        return weighed[0] - _sum_of_logs(parts.positive)
    return weighed[1] / beta - weighed[0] / (beta - 1)


def _sum_of_logs(values: Floats) -> float:
    """Overwrites the values. They are multiplied in pairs first, since a product is cheaper than a logarithm."""
    half = len(values) // 2
    values[half : 2 * half] *= values[:half]
    return _LOG_OF_2 * _sum(np.log2(values[half:], out=values[half:]))


def _sum(values: Floats) -> float:
    return float((values @ np.ones(values.shape[1], np.float32)).sum())  # BLAS is thrice as fast as np.sum


def dot(first: Floats, second: Floats) -> float:
    return float(np.dot(first.ravel(), second.ravel()))
