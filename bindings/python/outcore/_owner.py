"""What Matrix and Solver have in common."""

from __future__ import annotations

import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn, TypeVar

from ._context import Context
from ._handles import Holdings
from ._interruption import Interruption
from ._options import Options
from ._progress import Listener, ProgressRequest

Self = TypeVar("Self", bound="Owner")


def new_context(options: Options) -> Context:
    with options.in_library() as handle:
        return Context(handle)


class Owner:
    """Holds objects of the library until it is closed or collected."""

    def __init__(self, context: Context, progress: ProgressRequest) -> None:
        self._context = context
        self._listener = Listener(progress)
        self._holdings = Holdings()
        self._finalizer = weakref.finalize(self, context.abandon, self._holdings)
        # Other exit handlers may still want it, and the system frees everything afterwards.
        self._finalizer.atexit = False
        with context.in_use():
            self._holdings.add(context.handle)

    @property
    def closed(self) -> bool:
        return not self._finalizer.alive

    def close(self) -> None:
        """Frees the memory and the scratch space. A call that is under way finishes first."""
        with Interruption().catching_signals():
            self._finalizer()

    def __enter__(self: Self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __reduce__(self) -> NoReturn:
        raise TypeError(f"a {type(self).__name__} cannot be pickled or copied; use its save()")

    @contextmanager
    def _in_use(self, is_quiet: bool = False) -> Iterator[None]:
        with self._context.in_use(None if is_quiet else self._listener):
            if self.closed:
                raise ValueError(f"the {type(self).__name__} is closed")
            yield

    @contextmanager
    def _closing_on_failure(self) -> Iterator[None]:
        """For constructors, since a traceback would keep the half-made object alive."""
        try:
            yield
        except BaseException:
            self.close()
            raise
