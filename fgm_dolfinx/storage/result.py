"""A result folder, opened for reading."""

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError
from ..problem.reader import load_problem
from ..problem.schema import Problem
from .folder import REFINED_FIELDS, TIMELINE, check_format
from .tables import read_table

if TYPE_CHECKING:
    import pyvista

    from ..notebook.explorer import Explorer


@dataclass(frozen=True, eq=False)
class Result:
    """What a run, a solve or a sampling left in `path`. `summary` is its summary.json."""

    path: Path
    summary: dict[str, Any]

    def __repr__(self) -> str:
        key = "refined" if "accuracy" in self.summary else "quantities"
        return f"Result('{self.path}', status={self.status!r}, {key}={self.summary.get(key)})"

    def _repr_html_(self) -> str:
        from ..notebook.result_table import result_html

        return result_html(self)

    @property
    def status(self) -> str:
        return str(self.summary["status"])

    @property
    def feasible(self) -> bool:
        return bool(self.summary.get("feasible"))

    @property
    def quantities(self) -> dict[str, float]:
        self.file("design.csv")
        return dict(self.summary["quantities"])

    @property
    def refined(self) -> dict[str, float] | None:
        """The converged quantities, or with a whole `refine` those on that mesh. See `summary["accuracy"]`."""
        return self.summary.get("refined")

    @cached_property
    def problem(self) -> Problem:
        return load_problem(self.path / "problem.toml")

    @property
    def points(self) -> np.ndarray:
        """The vertices of `design`: the `points` of the `Model` that solved it."""
        table = self._table("design.csv")
        return np.column_stack([table[axis] for axis in "xyz" if axis in table])

    @property
    def design(self) -> np.ndarray:
        return self._table("design.csv")["ceramic_fraction"]

    @property
    def history(self) -> dict[str, np.ndarray]:
        """The columns of history.csv."""
        return self._table("history.csv")

    @property
    def front(self) -> dict[str, np.ndarray]:
        """The columns of front.csv."""
        return self._table("front.csv")

    @property
    def samples(self) -> dict[str, np.ndarray]:
        """The columns of samples.csv."""
        return self._table("samples.csv")

    @property
    def timeline(self) -> dict[str, np.ndarray]:
        """The columns of timeline.csv."""
        return self._table(TIMELINE)

    def plot(self, field: str = "ceramic_fraction") -> "pyvista.Plotter":
        """A pyvista plotter with one field, refined if it was. As the last line of a Jupyter cell, it shows itself."""
        from ..notebook.view import for_notebooks
        from ..plots.scenes import field_plotter

        return for_notebooks(lambda: field_plotter(self.shown_fields(), field))

    def explore(self) -> "Explorer":
        """In Jupyter, the points of a front, with a slider to choose one."""
        from ..notebook.front import explore_front

        return explore_front(self)

    def shown_fields(self) -> Path:
        """The most accurate VTU file that the folder has."""
        refined = self.path / REFINED_FIELDS
        return refined if "accuracy" in self.summary and refined.is_file() else self.file("fields.vtu")

    def _table(self, name: str) -> dict[str, np.ndarray]:
        return read_table(self.file(name))

    def file(self, name: str) -> Path:
        if "quantities" not in self.summary:
            raise InputError(f"the run in '{self.path}' has no design yet. Continue it with: fgm resume {self.path}")
        if not (self.path / name).is_file():
            raise InputError(f"'{self.path}' has no {name}: this kind of result does not have one, or it was removed.")
        return self.path / name


def load_result(path: str | Path) -> Result:
    """Open a result folder. This needs neither DOLFINx nor MPI."""
    file = Path(path).expanduser() / "summary.json"
    try:
        summary = json.loads(file.read_text(encoding="utf-8"))
        version = summary["format"]
    except OSError:
        raise InputError(f"'{path}' is not a result folder: it has no summary.json. Check the path.") from None
    except (ValueError, KeyError, TypeError):
        raise InputError(f"'{file}' is damaged. For a run, fgm resume writes it again.") from None
    check_format(version, file)
    return Result(file.parent, summary)
