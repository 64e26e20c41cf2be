"""Exceptions that arise while C is on the stack.

They cannot pass through C, and ctypes would print and drop them. So they are kept, the library is
asked to stop, and they are raised when it has returned. That holds for the exceptions of signal
handlers too, which Python runs on entering a callback, before any "try" of its own.
"""

from __future__ import annotations

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from types import FrameType
from typing import Optional

Handler = Callable[[int, Optional[FrameType]], object]

# Those whose handlers commonly raise. Asking about all sixty-four would slow every call.
SIGNALS = (
    signal.SIGINT, signal.SIGTERM, signal.SIGALRM, signal.SIGHUP, signal.SIGUSR1, signal.SIGUSR2
)


class Interruption:
    def __init__(self) -> None:
        self._kept: BaseException | None = None
        self._is_in_callback = False
        self._is_catching = False

    def run_callback(self, callback: Callable[[], object]) -> int:
        """Returns what the library expects of a callback: 0 to go on."""
        try:
            try:
                self._is_in_callback = True
                callback()
            finally:
                self._is_in_callback = False
        except BaseException as exception:
            self._keep(exception)
            return 1
        return 0

    @property
    def is_pending(self) -> bool:
        return self._kept is not None

    def raise_pending(self) -> None:
        try:
            if self._kept is not None:
                raise self._kept
        finally:
            self._kept = None

    @contextmanager
    def catching_signals(self) -> Iterator[None]:
        """The program's handlers still run, and one that raises nothing stops nothing."""
        replaced: list[tuple[int, Handler, Handler]] = []
        try:
            self._is_catching = True
            if threading.current_thread() is threading.main_thread():
                for number in SIGNALS:
                    if callable(handler := signal.getsignal(number)):
                        wrapper = partial(self._run_handler, handler)
                        replaced.append((number, handler, wrapper))
                        signal.signal(number, wrapper)
            yield
        finally:
            try:
                for which, theirs, ours in reversed(replaced):
                    if signal.getsignal(which) is ours:
                        signal.signal(which, theirs)
            finally:  # a restored handler may raise, and leave another of ours in place
                self._is_catching = False
                self.raise_pending()

    def _keep(self, exception: BaseException) -> None:
        if self._kept is None:
            self._kept = exception

    def _run_handler(self, handler: Handler, number: int, frame: FrameType | None) -> None:
        try:
            handler(number, frame)
        except BaseException as exception:
            # A callback may be slow, and will catch it.
            if self._is_in_callback or not self._is_catching:
                self._is_in_callback = False
                raise
            self._keep(exception)
