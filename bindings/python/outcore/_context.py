"""A context of the library, and the frame around every use of it."""

from __future__ import annotations

import json
import os
import threading
import weakref
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from ctypes import byref, c_void_p

from ._errors import error_for
from ._handles import Handle, Holdings, Kind
from ._interruption import Interruption
from ._native import WATCHER, Status, decoded, library
from ._progress import Listener
from ._types import Report

SECONDS_BETWEEN_POLLS = 0.1


class Context:
    """One budget, scratch file and report. It lives for as long as some Holdings have its handle.

    Its objects may be touched only inside `with context.in_use()`.
    """

    def __init__(self, options: c_void_p) -> None:
        self.handle = Handle("context")
        self.interruption = Interruption()  # of the current use
        self._temporaries = Holdings()
        self._abandoned: deque[Holdings] = deque()
        self._lock = threading.Lock()
        self._user: tuple[int, int] | None = None  # a process and its thread
        # Ctrl-C may come before anybody holds it.
        weakref.finalize(self, self.handle.destroy_if_unused).atexit = False
        if library.outcore_context_create(options, byref(self.handle)):
            raise MemoryError("there is no memory for a context")

    @contextmanager
    def in_use(self, listener: Listener | None = None) -> Iterator[None]:
        """Waits for other threads, hears signals, and at the end destroys what nobody holds."""
        self._refuse_deadlock()
        interruption = Interruption()
        # Even "with lock" can be cut short by Ctrl-C, and leave the lock taken for ever.
        with interruption.catching_signals():
            while not self._lock.acquire(timeout=SECONDS_BETWEEN_POLLS):
                interruption.raise_pending()
            try:
                self.interruption = interruption
                with self._watched(listener):
                    yield
            finally:
                self._lock.release()
                self._free_abandoned()

    def abandon(self, holdings: Holdings) -> None:
        """Frees them now, or when the current use ends. It never waits, as finalizers must not."""
        with Interruption().catching_signals():
            self._abandoned.append(holdings)
            self._free_abandoned()

    def call(self, function: Callable[..., int], *arguments: object) -> None:
        """A call that succeeds returns even if it was interrupted, so its effect can be noted."""
        self.interruption.raise_pending()
        self._check(function(*arguments))

    def call_unless_invalid(self, function: Callable[..., int], *arguments: object) -> bool:
        """The same, but returns False if the library refuses the arguments."""
        self.interruption.raise_pending()
        if (status := function(*arguments)) != Status.EINVAL:
            self._check(status)
        return status == Status.OK

    def create(self, kind: Kind, function: Callable[..., int], *arguments: object) -> Handle:
        """The new object lasts until the current use ends, unless it is added to other Holdings."""
        handle = self._temporaries.add(Handle(kind))
        self.call(function, *arguments, byref(handle))
        return handle

    def report(self) -> Report:
        report: Report = json.loads(decoded(library.outcore_report_json(self.handle) or b"{}"))
        return report

    def _check(self, status: int) -> None:
        if status:
            self.interruption.raise_pending()
            message = decoded(library.outcore_context_message(self.handle))
            raise error_for(status, message, self.report())

    def _refuse_deadlock(self) -> None:
        if (user := self._user) is None:
            return
        if user[0] != os.getpid():
            raise RuntimeError("this object was in use when the process forked; make a new one")
        if user[1] == threading.get_ident():
            raise RuntimeError("a callback cannot use the solver or the matrix that called it")

    @contextmanager
    def _watched(self, listener: Listener | None) -> Iterator[None]:
        def watch(_user: int | None, activity: bytes, share: float) -> int:
            if listener and not self.interruption.is_pending:
                hear = listener.hear_activity
                self.interruption.run_callback(lambda: hear(decoded(activity), share))
            return self.interruption.is_pending

        watcher = WATCHER(watch)
        self._user = os.getpid(), threading.get_ident()
        self._temporaries.add(self.handle)
        library.outcore_context_watch(self.handle, watcher, None)
        try:
            yield
        finally:
            library.outcore_context_watch(self.handle, None, None)
            self._temporaries.drop_all()
            self._user = None
            if listener:
                listener.finish()

    def _free_abandoned(self) -> None:
        while self._abandoned and self._lock.acquire(blocking=False):
            try:
                while self._abandoned:
                    self._abandoned.popleft().drop_all()
            finally:
                self._lock.release()
