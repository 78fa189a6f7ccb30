"""Choosing parameters so that the model's moments meet their targets."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.optimize import least_squares

from draughtline.errors import EstimationError
from draughtline.models.cycles.economy import Array

Values: TypeAlias = Mapping[str, float]

_MATCHED = 0.01  # of a moment's scale
_FLAT = 1e-5  # smallest over largest singular value of the moments' Jacobian


class Range(NamedTuple):
    """Where the search for a parameter starts and may go. A positive one is searched in logs."""

    start: float
    low: float
    high: float

    def searched(self, value: float) -> float:
        return np.log(value) if self.low > 0 else value

    def natural(self, value: float) -> float:
        return float(np.exp(value) if self.low > 0 else value)


@dataclass(frozen=True)
class Match:
    """The best parameters found, and what is wrong with them."""

    parameters: dict[str, float]
    moments: Values
    problems: list[str]


def match_moments(
    moments: Callable[[Values], Values],
    ranges: Mapping[str, Range],
    targets: Values,
    scales: Values,
) -> Match:
    """Minimise the squared misses, each over its scale, with at least as many targets as ranges."""

    def named(point: Array) -> dict[str, float]:
        return {name: ranges[name].natural(x) for name, x in zip(ranges, point, strict=True)}

    def misses(point: Array) -> Array:
        found = moments(named(point))
        return np.array([(found[name] - targets[name]) / scales[name] for name in targets])

    def misses_or_retreat(point: Array) -> Array:
        try:
            return misses(point)
        except EstimationError:  # no equilibrium there, so the trust region shrinks
            return np.full(len(targets), 1e6)

    start, low, high = np.array([[each.searched(x) for x in each] for each in ranges.values()]).T
    misses(start)  # a failure at the start is the user's to see
    fit = least_squares(
        misses_or_retreat,
        start,
        bounds=(low, high),
        x_scale=(high - low) / 10,
        ftol=1e-6,
        gtol=1e-7,
        max_nfev=40,
    )
    parameters = named(fit.x)
    found = moments(parameters)
    problems = [
        f"{name} is {found[name]:.4g} against a target of {targets[name]:.4g}"
        for name, miss in zip(targets, fit.fun, strict=True)
        if abs(miss) > _MATCHED
    ]
    at_edge = np.minimum(fit.x - low, high - fit.x) < 1e-3 * (high - low)
    problems += [
        f"{name} stopped at the edge of its range"
        for name, stopped in zip(ranges, at_edge, strict=True)
        if stopped
    ]
    _, strengths, directions = np.linalg.svd(fit.jac * (high - low))
    if strengths[-1] <= _FLAT * strengths[0]:
        weakest = list(ranges)[np.abs(directions[-1]).argmax()]
        problems.append(f"{weakest} is not identified by these moments")
    return Match(parameters, found, problems)
