"""Telling the user how a long call is going."""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Callable
from typing import NamedTuple, Union


class Progress(NamedTuple):
    """What a function given as `progress` hears."""

    activity: str  # a few words for people, which may change with a release
    share: float | None = None  # of the current pass of that work, from 0 to 1
    iteration: int | None = None
    residual: float | None = None  # relative, and estimated

    def __str__(self) -> str:
        if self.iteration is not None:
            return f"{self.activity}: iteration {self.iteration}, residual {self.residual:.1e}"
        return self.activity if self.share is None else f"{self.activity}: {self.share:.0%}"


ProgressRequest = Union[bool, Callable[[Progress], object], None]

SECONDS_BETWEEN_REDRAWS = 0.1
SECONDS_BETWEEN_LINES = 2.0


class _Display:
    """One line that is redrawn on a terminal, and occasional whole lines elsewhere."""

    def __init__(self) -> None:
        self._due = 0.0
        self._width = 0

    def show(self, progress: Progress) -> None:
        if (now := time.monotonic()) < self._due or sys.stderr is None:
            return
        if sys.stderr.isatty():
            self._redraw(f"outcore: {progress}")
            self._due = now + SECONDS_BETWEEN_REDRAWS
        else:
            print(f"outcore: {progress}", file=sys.stderr, flush=True)
            self._due = now + SECONDS_BETWEEN_LINES

    def clear(self) -> None:
        if self._width:
            self._redraw("")

    def _redraw(self, line: str) -> None:
        print(f"\r{line:{self._width}}\r", end="", file=sys.stderr, flush=True)
        self._width = len(line)


class Listener:
    """Merges what the context's watcher and the solver's hear."""

    def __init__(self, request: ProgressRequest) -> None:
        self._display = _Display()
        self._tell = request if callable(request) else self._display.show if request else None
        self._latest: Progress | None = None

    @property
    def is_listening(self) -> bool:
        return self._tell is not None

    def hear_activity(self, activity: str, share: float) -> None:
        known_share = None if math.isnan(share) else share
        if self._latest and self._latest.activity == activity:
            self._hear(self._latest._replace(share=known_share))
        else:
            self._hear(Progress(activity, known_share))

    def hear_iteration(self, iteration: int, residual: float) -> None:
        latest = self._latest or Progress("solving")
        self._hear(latest._replace(iteration=iteration, residual=residual))

    def finish(self) -> None:
        self._latest = None
        self._display.clear()

    def _hear(self, progress: Progress) -> None:
        self._latest = progress
        if self._tell:
            self._tell(progress)
