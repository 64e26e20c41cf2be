"""Turning paths and arrays into what C expects, without changing or needlessly copying them."""

from __future__ import annotations

import os
from typing import Any

import numpy as np
import numpy.typing as npt

from ._native import COMPLEX
from ._types import Array

PATH_TYPES = (str, bytes, os.PathLike)

# What must be converted goes over in pieces, so that the copies stay small beside the budget.
NUMBERS_AT_ONCE = 1 << 18


def c_string(text: object) -> bytes:
    """A path or a word, which C would cut short at a null character."""
    if not isinstance(text, PATH_TYPES):
        raise ValueError(f"need a path, not {type(text).__name__}")
    encoded = os.fsencode(text)
    if b"\0" in encoded:
        raise ValueError(f"{text!r} has a null character")
    return encoded


def holds_complex(dtype: np.dtype[Any], name: str) -> bool:
    if dtype.kind not in "biufc":
        raise ValueError(f"{name} must hold numbers, but its dtype is {dtype}")
    return dtype.kind == "c"


def scalar_type(is_complex: bool) -> np.dtype[np.inexact[Any]]:
    return np.dtype(np.complex128) if is_complex else np.dtype(np.float64)


def field_flag(is_complex: bool) -> int:
    return COMPLEX if is_complex else 0


def c_array(values: npt.ArrayLike, dtype: npt.DTypeLike) -> npt.NDArray[Any]:
    return np.require(np.asarray(values), dtype, ["C", "A"])


def c_values(values: npt.ArrayLike, is_complex: bool) -> Array:
    return c_array(values, scalar_type(is_complex))
