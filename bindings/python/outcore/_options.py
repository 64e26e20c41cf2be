"""Keyword arguments as the library's options, whose names it tells us itself."""

from __future__ import annotations

import difflib
import numbers
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from ctypes import byref, c_void_p
from typing import NamedTuple

import numpy as np

from ._arguments import PATH_TYPES, c_string
from ._native import decoded, described_options, library
from ._types import OptionValue


class Option(NamedTuple):
    name: bytes  # the library's, with dashes
    placeholder: str  # a word for the value, and empty for a switch
    commands: frozenset[str]
    default: str

    @property
    def is_of_context(self) -> bool:
        """Commands that have no solver take it too."""
        return bool(self.commands - {"solve", "factor", "powers"})


def _read_catalogue() -> dict[str, Option]:
    lines = (line.split("\t") for line in described_options().splitlines())
    return {
        name.replace("-", "_"): Option(
            name.encode(), placeholder, frozenset(commands.split(", ")),
            default if placeholder else "no",
        )
        for name, placeholder, commands, default, *_ in lines
    }


CATALOGUE = _read_catalogue()

# For names that the command or SciPy has, and the library does not.
INSTEAD = {
    "rhs": "give b",
    "start": "give x0, or v to powers()",
    "quiet": "nothing is shown without progress=True",
    "output": "give it to solve()",
    "report": "a Solver has the attribute report",
    "rtol": "give tol",
    "M": "give precond",
}


def _word_for(value: OptionValue) -> bytes | None:
    if isinstance(value, (np.ndarray, np.generic)) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool):
        return b"yes" if value else b"no"
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**63:
        value = int(value)  # so that 1e6 is a count
    if isinstance(value, numbers.Real):
        return str(value).encode()
    return c_string(value) if isinstance(value, PATH_TYPES) else None


def _check_name(name: str, command: str) -> None:
    if name not in CATALOGUE:
        nearest = difflib.get_close_matches(name, CATALOGUE, n=1)
        hint = INSTEAD.get(name, f"did you mean {nearest[0]}?" if nearest else "")
        raise ValueError(f"there is no option {name}" + (f"; {hint}" if hint else ""))
    if command not in CATALOGUE[name].commands:
        takers = ", ".join(sorted(CATALOGUE[name].commands))
        raise ValueError(f"the option {name} has no use here, being for {takers}")


class Options:
    """The keywords of one call, divided into words for the library and objects in their place."""

    def __init__(self, keywords: Mapping[str, OptionValue], command: str) -> None:
        self.words: dict[str, bytes] = {}
        self.objects: dict[str, OptionValue] = {}
        for name, value in keywords.items():
            _check_name(name, command)
            if (word := _word_for(value)) is not None:
                self.words[name] = word
            elif value is not None:
                self.objects[name] = value

    def word(self, name: str) -> bytes:
        return self.words.get(name, CATALOGUE[name].default.encode())

    def require_words(self) -> None:
        for name, value in self.objects.items():
            raise ValueError(f"the option {name} cannot be a {type(value).__name__}")

    @contextmanager
    def in_library(self) -> Iterator[c_void_p]:
        """An outcore_options that has the words."""
        handle = c_void_p()
        try:
            if library.outcore_options_create(byref(handle)):
                raise MemoryError("there is no memory for the options")
            for name, word in self.words.items():
                check(handle, library.outcore_options_set(handle, CATALOGUE[name].name, word))
            yield handle
        finally:
            library.outcore_options_destroy(byref(handle))


def check(options: c_void_p, status: int) -> None:
    if status:
        raise ValueError(decoded(library.outcore_options_message(options)))
