"""One time step of conduction, and its adjoint.

The scheme is Alexander's two-stage SDIRK, which is of second order and L-stable. It would overshoot just after a jump,
so the step that follows a break is one implicit Euler step. Each stage solves the same equation, in which ∂T/∂t is
(T − base) / span.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from dolfinx import fem
from ufl.core.expr import Expr

from ..physics.domain import Domain, SharedFunction
from .equation import Equation, Watch
from .samples import Derivatives

GAMMA = 1 - 0.5**0.5
_CARRIED = (1 - GAMMA) / GAMMA  # of the first stage's change, into the base of the second
_JUST_BEFORE = 1 - 1e-11  # so that a step which ends at a jump has the load from before it


class Stage:
    """The symbols that tell one stage from another."""

    def __init__(self, domain: Domain) -> None:
        self.base, self.span = SharedFunction(domain.scalar_space), fem.Constant(domain.mesh, 1.0)

    def rate(self, temperature: Expr) -> Expr:
        return (temperature - self.base) / self.span


class Step(NamedTuple):
    start: float
    end: float
    follows_break: bool

    @property
    def load_time(self) -> float:
        return self.end * _JUST_BEFORE

    @property
    def length(self) -> float:
        """Rounded, so that equal steps share one factor."""
        return float(f"{self.end - self.start:.10g}")

    def halves(self) -> list["Step"]:
        middle = (self.start + self.end) / 2
        return [Step(self.start, middle, self.follows_break), Step(middle, self.end, False)]


@dataclass(frozen=True, eq=False)
class Stepper:
    """Without `stores_heat`, the equation prescribes the whole field, and a step only reads it."""

    equation: Equation
    stage: Stage
    stores_heat: bool

    def advance(self, step: Step, before: np.ndarray) -> list[np.ndarray]:
        """The temperature at each stage. The last is that at the end of the step."""
        stages: list[np.ndarray] = []
        for _ in range(1 if self._has_one_stage(step) else 2):
            self._prepare(step, before, stages)
            self.equation.solve(guess=stages[0] if stages else before)
            stages.append(self.equation.function.whole.copy())
        return stages

    def pull_back(
        self, step: Step, before: np.ndarray, stages: list[np.ndarray], by: Derivatives, watch: Watch | None
    ) -> None:
        """Turns the derivative by the temperature at the end of a step into that by the one before it."""
        temperature, by_before = self.equation.function, np.zeros_like(before)
        for index in reversed(range(len(stages))):
            self._prepare(step, before, stages[:index])
            temperature.whole[:] = stages[index]
            self.equation.pull_back(by, watch)
            by_base = by.pop(self.stage.base, np.zeros_like(before))
            by[temperature] = _CARRIED * by_base
            by_before += (1 - _CARRIED * index) * by_base
        by[temperature] = by_before

    def _has_one_stage(self, step: Step) -> bool:
        return step.follows_break or not self.stores_heat

    def _prepare(self, step: Step, before: np.ndarray, earlier: list[np.ndarray]) -> None:
        single = self._has_one_stage(step)
        self.stage.span.value = step.length * (1 if single else GAMMA)
        self.stage.base.whole[:] = before + _CARRIED * (earlier[0] - before) if earlier else before
        self.equation.set_time(step.load_time if single or earlier else step.start + GAMMA * step.length)
