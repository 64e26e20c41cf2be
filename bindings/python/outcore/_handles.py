"""The lifetimes of the library's objects.

Their users are counted here, since the garbage collector would destroy them late, in any order,
and on a thread that has no right to their context.
"""

from __future__ import annotations

import os
import shutil
import tempfile
import weakref
from collections.abc import Callable
from ctypes import byref, c_void_p
from typing import Literal, get_args

from ._native import library

Kind = Literal["solver", "matrix", "vectors", "context"]  # each may borrow those after it


class Handle(c_void_p):
    """A pointer to an object, which is NULL until a call has made it."""

    def __init__(self, kind: Kind) -> None:
        super().__init__()
        self.kind = kind
        self.users = 0

    def release(self) -> None:
        self.users -= 1
        self.destroy_if_unused()

    def destroy_if_unused(self) -> None:
        if not self.users:
            getattr(library, f"outcore_{self.kind}_destroy")(byref(self))


class Holdings:
    """The objects that one user keeps alive."""

    def __init__(self) -> None:
        self._handles: list[Handle] = []
        self._folder_removals: list[Callable[[], object]] = []

    def add(self, handle: Handle) -> Handle:
        handle.users += 1
        self._handles.append(handle)
        return handle

    def add_folder(self, parent: str | None) -> str:
        """Makes a temporary folder, which goes with the objects or else when Python exits."""
        folder = tempfile.mkdtemp(prefix="outcore-", dir=parent)
        self._folder_removals.append(weakref.finalize(self, _remove, folder, os.getpid()))
        return folder

    def drop(self, handle: Handle | None) -> None:
        if handle is not None:
            self._handles.remove(handle)
            handle.release()

    def drop_all(self) -> None:
        for handle in sorted(self._handles, key=lambda held: get_args(Kind).index(held.kind)):
            self.drop(handle)
        while self._folder_removals:
            self._folder_removals.pop()()


def _remove(folder: str, owning_process: int) -> None:
    if os.getpid() == owning_process:
        shutil.rmtree(folder, ignore_errors=True)
