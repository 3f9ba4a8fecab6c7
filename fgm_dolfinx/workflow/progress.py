"""A progress bar on a terminal, and plain lines in a log."""

import datetime
import os
import sys
import time
from collections.abc import Callable
from typing import ClassVar, Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from ..runtime import say

_LINE_SECONDS = 5.0


def _on_a_terminal() -> bool:
    """mpirun puts a pipe between a rank and the terminal, so on Linux the launcher's own output is looked at."""
    if sys.stderr.isatty():
        return True
    try:
        process = os.getppid()
        for _ in range(2):
            with open(f"/proc/{process}/stat") as file:
                name, _, rest = file.read().partition("(")[2].rpartition(")")
            if name.startswith(("mpirun", "mpiexec", "prterun")):
                return os.readlink(f"/proc/{process}/fd/2").startswith(("/dev/pts", "/dev/tty"))
            process = int(rest.split()[1])
    except OSError:
        pass
    return False


class ProgressDisplay:
    relay: ClassVar[Callable[[float, str], None] | None] = None  # to the process that started these ranks

    def __init__(self, enabled: bool) -> None:
        enabled = enabled and ProgressDisplay.relay is None
        self._enabled, self._began, self._printed = enabled, time.monotonic(), -float("inf")
        self._first_share: float | None = None
        self._bar: Progress | None = None
        if enabled and _on_a_terminal() and os.environ.get("TERM") != "dumb":
            columns = (BarColumn(bar_width=16), TextColumn("{task.description}", markup=False))
            self._bar = Progress(
                *columns, console=Console(stderr=True, force_terminal=True), auto_refresh=False, transient=True
            )
            self._task = self._bar.add_task("starting", total=1)

    def update(self, share: float, text: str) -> None:
        if ProgressDisplay.relay:
            ProgressDisplay.relay(share, text)
        now = time.monotonic()
        if self._first_share is None:
            self._first_share, self._began = share, now
        if self._first_share < share < 1:
            left = (now - self._began) * (1 - share) / (share - self._first_share)
            text += f", {datetime.timedelta(seconds=round(left))} left"
        if self._bar:
            self._bar.update(self._task, completed=share, description=text, refresh=True)
        elif self._enabled and now - self._printed >= _LINE_SECONDS:
            say(text)
            self._printed = now

    def __enter__(self) -> Self:
        if self._bar:
            self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar:
            self._bar.stop()
