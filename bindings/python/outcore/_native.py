"""The declarations of outcore/outcore.h that this package uses."""

from __future__ import annotations

import ctypes
import enum
from ctypes import (
    CFUNCTYPE, POINTER, c_char_p, c_double, c_int, c_int64, c_size_t, c_uint, c_void_p
)

from ._loading import load_library


class Status(enum.IntEnum):
    OK = 0
    UNCONVERGED = 1
    CANCELLED = 2
    ESINGULAR = 3
    EINVAL = 4
    EINPUT = 5
    ENOMEM = 6
    EIO = 7
    ESTOPPED = 8


class Input(enum.IntEnum):
    MATRIX = 0
    VECTORS = 1
    GUESS = 2


INDEX64 = 1
COMPLEX = 4
SYMMETRIC = 8

WATCHER = CFUNCTYPE(c_int, c_void_p, c_char_p, c_double)
PROGRESS = CFUNCTYPE(c_int, c_void_p, c_int64, c_double)
LINEAR_MAP = CFUNCTYPE(c_int, c_void_p, c_void_p, c_void_p)  # an operator or a preconditioner

library = load_library()


def _declare(name: str, result: type | None, *arguments: type) -> None:
    try:
        function = getattr(library, f"outcore_{name}")
    except AttributeError as missing:
        raise ImportError(f"outcore's C library is older than this package: {missing}") from None
    function.restype, function.argtypes = result, arguments


_handle = _array = _function = _user = c_void_p
_out = POINTER(c_void_p)
_size = POINTER(c_int64)

_declare("version", c_char_p)
_declare("describe_options", c_int, c_char_p, c_size_t)

_declare("options_create", c_int, _out)
_declare("options_destroy", None, _out)
_declare("options_set", c_int, _handle, c_char_p, c_char_p)
_declare("options_message", c_char_p, _handle)
_declare("options_set_preconditioner", c_int, _handle, _function, _user, c_uint)
_declare("options_set_vectors", c_int, _handle, c_char_p, _handle)

_declare("context_create", c_int, _handle, _out)
_declare("context_destroy", None, _out)
_declare("context_message", c_char_p, _handle)
_declare("context_watch", None, _handle, _function, _user)
_declare("report_json", c_char_p, _handle)

_declare("matrix_read", c_int, _handle, c_char_p, _out)
_declare("matrix_rhs", c_int, _handle, _out)
_declare("matrix_from_csc", c_int, _handle, c_int64, c_int64, _array, _array, _array, c_uint, _out)
_declare(
    "matrix_from_coo",
    c_int, _handle, c_int64, c_int64, c_int64, _array, _array, _array, c_uint, _out,
)
_declare("matrix_create", c_int, _handle, c_int64, c_int64, c_uint, _out)
_declare("matrix_append", c_int, _handle, c_int64, _array, _array, _array, c_uint)
_declare("matrix_get_rows", c_int, _handle, c_int64, c_int64, _array, _array, _array, c_uint)
_declare("matrix_write", c_int, _handle, c_char_p)
_declare("matrix_size", None, _handle, _size, _size, _size)
_declare("matrix_is_complex", c_int, _handle)
_declare("matrix_destroy", None, _out)

_declare("vectors_create", c_int, _handle, c_int64, c_int64, c_uint, _out)
_declare("vectors_read", c_int, _handle, c_char_p, _out)
_declare("vectors_write", c_int, _handle, c_char_p)
_declare("vectors_size", None, _handle, _size, _size)
_declare("vectors_is_complex", c_int, _handle)
_declare("vectors_set", c_int, _handle, c_int64, c_int64, c_int64, _array)
_declare("vectors_get", c_int, _handle, c_int64, c_int64, c_int64, _array)
_declare("vectors_destroy", None, _out)

_declare("file_check_output", c_int, _handle, c_char_p)
_declare("file_check_overwrite", c_int, _handle, c_char_p, c_char_p, c_int)

_declare("solver_create", c_int, _handle, _handle, _out)
_declare(
    "solver_create_matrix_free",
    c_int, _handle, c_int64, _function, _user, c_uint, _handle, _handle, _out,
)
_declare("solver_destroy", None, _out)
_declare("solver_update", c_int, _handle, _handle)
_declare("solver_set", c_int, _handle, c_char_p, c_char_p)
_declare("solver_watch", None, _handle, _function, _user)
_declare("solver_solve_vectors", c_int, _handle, _handle, _handle)
_declare("solver_precondition", c_int, _handle, _array, _array)
_declare("solver_powers_vectors", c_int, _handle, _handle, _handle)
_declare("solver_write", c_int, _handle, c_char_p)


def decoded(text: bytes) -> str:
    return text.decode(errors="replace")


def described_options() -> str:
    text = ctypes.create_string_buffer(library.outcore_describe_options(None, 0) + 1)
    library.outcore_describe_options(text, len(text))
    return decoded(text.value)
