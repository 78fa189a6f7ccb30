"""Two iterations, both sped up by Anderson's mixing of the last steps."""

from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Protocol, TypeVar

import numpy as np
from scipy import linalg

from draughtline.errors import EstimationError
from draughtline.models.ports.routes import Array, DivergentRoutesError

TOLERANCE = 1e-9
_MOST_STEPS = 200
_NEAR = 0.3  # below this residual the system is nearly linear
_VERY_NEAR = 1e-3  # and below this its slopes no longer change


class NoConvergenceError(EstimationError):
    """An iteration was given up."""


class Trial(Protocol):
    """A system of equations at one point."""

    @property
    def residual(self) -> Array: ...

    @property
    def reach(self) -> Array | float:
        """How far each unknown may move in one step."""

    def slopes(self) -> Array:
        """Roughly minus the Jacobian of the residual."""


T = TypeVar("T", bound=Trial)


class _Mixer:
    """Corrects a step by what the last steps revealed of the true Jacobian."""

    def __init__(self) -> None:
        self.history: deque[tuple[Array, Array]] = deque(maxlen=12)

    def step(self, point: Array, residual: Array, solve: Callable[[Array], Array]) -> Array:
        self.history.append((point, residual))
        points, residuals = (np.array(column).T for column in zip(*self.history, strict=True))
        steps = solve(residuals)
        changes = np.diff(steps)
        sizes = np.linalg.norm(changes, axis=0) + 1e-300
        weights = np.linalg.lstsq(changes / sizes, steps[:, -1], rcond=1e-8)[0] / sizes
        return steps[:, -1] - (np.diff(points) + changes) @ weights


def fixed_point(step: Callable[[Array], Array], start: Array) -> Array:
    """The point at which a contraction's ``step`` is zero."""
    point, mixer = start, _Mixer()
    for _ in range(2000):
        move = step(point)
        if np.abs(move).max() < TOLERANCE / 1000:
            return point
        if np.abs(move).max() < _NEAR:
            move = mixer.step(point, move, np.asarray)
        point = point + move
    raise NoConvergenceError(
        "The goods markets of the spatial model do not clear",
        "Bring the parameters under [models.ports] nearer to their defaults.",
    )


def newton(
    trial_at: Callable[[Array, T | None], T], start: Array, *, patience: int, stable: bool = False
) -> T:
    """The trial whose residual is zero. ``trial_at`` also gets the last trial, to start from.

    Traffic is a sharply kinked function of costs. Adding |residual| / reach to the slopes keeps a
    step within reach, yet lets rival ports move together, and fades away near the root. The search
    ends after ``patience`` steps without progress. A ``stable`` one moves away from roots that
    gradual adjustment would leave, and so does not get caught where one has just vanished.
    """
    point, trial, mixer = start, trial_at(start, None), _Mixer()
    gaps: list[float] = []
    while (gap := np.abs(trial.residual).max(initial=0)) >= TOLERANCE or np.isnan(gap):
        gaps.append(gap)
        if np.isnan(gap) or len(gaps) > min(gaps.index(min(gaps)) + patience, _MOST_STEPS):
            raise NoConvergenceError(
                f"Port traffic did not settle: after {len(gaps)} steps it is off by {gap:.2g} "
                "in logs",
                "Try a smaller change, or a lower route_elasticity.",
            )
        improving = len(gaps) > 1 and gap < 2 * gaps[-2]
        if not (improving and gap < _VERY_NEAR):
            slopes = trial.slopes()
            weakest = linalg.eigvals(slopes).real.min() if stable else 1
        if not improving or gap > _NEAR or weakest < 0.02:
            mixer.history.clear()
        damping = np.abs(trial.residual) / trial.reach + 1.5 * max(-weakest, 0)
        step = mixer.step(
            point, trial.residual, partial(np.linalg.solve, slopes + np.diag(damping))
        )
        point, trial = _advance(trial_at, point, np.clip(step, -trial.reach, trial.reach), trial)
    return trial


def _advance(
    trial_at: Callable[[Array, T | None], T], point: Array, step: Array, last: T
) -> tuple[Array, T]:
    """Take the step, or as much of it as keeps the sum over routes finite."""
    for _ in range(10):
        try:
            return point + step, trial_at(point + step, last)
        except DivergentRoutesError:
            step = step / 2
    return point + step, trial_at(point + step, last)
