"""One rank's converged checks for the finishing of a search, and the corrected model about the latest."""

from collections.abc import Callable

import numpy as np

from ..errors import SolveError
from ..scoring.evaluator import Evaluator
from ..search.ranking import VIOLATION
from ..search.settling import Examination
from .convergence import converge
from .corrected import corrected_evaluator
from .verdict import Verdict


class Examiner:
    """It keeps only the latest model. Any rank can build the same one again from the design.

    A design from a coarser mesh `must_descend` on the given one, even if its peak is singular.
    """

    def __init__(self, evaluator: Evaluator, must_descend: bool = False) -> None:
        self._evaluator, self._must_descend = evaluator, must_descend
        self._latest: tuple[bytes, Examination] | None = None
        self.corrected = evaluator

    def examine(self, z: np.ndarray, may_go_on: Callable[[], bool]) -> Examination | None:
        """None if it was cut short."""
        if self._latest is None or self._latest[0] != z.tobytes():
            self.forget()
            try:
                found = self._examine(z, may_go_on)
            except (SolveError, MemoryError):
                goals = len(self._evaluator.analysis.problem.objective.measures)
                found = Examination(np.full(goals + 2, np.inf), "", self._evaluator.steer, can_improve=False)
            if found is None:
                return None
            self._latest = z.tobytes(), found
        return self._latest[1]

    def forget(self) -> None:
        self._latest, self.corrected = None, self._evaluator

    def _examine(self, z: np.ndarray, may_go_on: Callable[[], bool]) -> Examination | None:
        base = self._evaluator
        field = base.coordinates.field(z)
        check = converge(base.analysis.meshed, base.coordinates.design(field), may_go_on, base.analysis)
        if check.stopped_by == "time":
            return None
        score = base.score(check.solution, base.grading.roughness(field))
        score[VIOLATION] = sum(
            each.violation(check.solution) for each in base.bounds if each.measure not in check.singular
        )
        can_improve = self._must_descend or not check.singular or bool(score[VIOLATION] > 0)
        self.corrected = corrected_evaluator(base, check)
        verdict = Verdict.of(check)
        return Examination(score, verdict.to_text(), self.corrected.steer, can_improve, bool(verdict.barely_kept))
