"""Finding the shared library."""

from __future__ import annotations

import ctypes
import os
import subprocess
from collections.abc import Iterator
from pathlib import Path

SONAME = "liboutcore.so.0"
VARIABLE = "OUTCORE_LIBRARY"
RECORDED_FOLDER = Path(__file__).with_name("libdir.txt")  # written by "make install"


def _folder_from_pkg_config() -> str:
    try:
        return subprocess.run(
            ["pkg-config", "--variable=libdir", "outcore"], capture_output=True, text=True
        ).stdout.strip()
    except OSError:
        return ""


def _candidates() -> Iterator[str]:
    """A library that was named is the only candidate, so that no other silently takes its place."""
    if named := os.environ.get(VARIABLE):
        yield os.path.join(named, SONAME) if os.path.isdir(named) else named
    elif RECORDED_FOLDER.exists():
        yield os.path.join(os.fsdecode(RECORDED_FOLDER.read_bytes().rstrip(b"\n")), SONAME)
    else:
        if folder := _folder_from_pkg_config():
            yield os.path.join(folder, SONAME)
        yield SONAME


def load_library() -> ctypes.CDLL:
    """Calls through a CDLL release the interpreter's lock."""
    failures = []
    for candidate in _candidates():
        try:
            return ctypes.CDLL(candidate)
        except OSError as failure:
            failures.append(str(failure))
    raise ImportError(
        f"outcore's C library could not be loaded ({'; '.join(failures)}). Install it with"
        f" 'make install', and set {VARIABLE} to {SONAME} or its folder, unless pkg-config or"
        " the loader can find it."
    )
