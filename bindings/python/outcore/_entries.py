"""Sparse matrices, on their way into the library."""

from __future__ import annotations

from collections.abc import Iterator
from ctypes import byref, c_int64
from typing import Any, NamedTuple

import numpy as np
import numpy.typing as npt
import scipy.sparse

from ._arguments import (
    NUMBERS_AT_ONCE, PATH_TYPES, c_array, c_string, c_values, field_flag, holds_complex, scalar_type
)
from ._context import Context
from ._handles import Handle
from ._native import INDEX64, library

Indices = npt.NDArray[np.integer[Any]]


class Batch(NamedTuple):
    """Rows in CSR form."""

    start: Indices
    column: Indices
    value: npt.NDArray[Any]


def _c_indices(first: Indices, second: Indices) -> tuple[Indices, Indices, int]:
    """Both in one width, and its flag."""
    is_narrow = np.can_cast(first.dtype, np.int32) and np.can_cast(second.dtype, np.int32)
    width = np.int32 if is_narrow else np.int64
    return c_array(first, width), c_array(second, width), 0 if is_narrow else INDEX64


def _check_lengths(A: Any) -> None:
    """The library checks the indices, but cannot know where the arrays end."""
    if A.format == "coo":
        is_sound = A.row.shape == A.col.shape == A.data.shape == (A.data.size,)
    else:
        lines = A.shape[0 if A.format == "csr" else 1]
        is_sound = (
            A.indptr.shape == (lines + 1,)
            and A.indptr.min() >= 0
            and A.indptr.max() <= min(A.indices.size, A.data.size)
            and A.indices.ndim == A.data.ndim == 1
        )
    if not is_sound:
        raise ValueError(f"the arrays of the {A.format} matrix do not fit each other or its shape")


def _row_ranges(start: Indices) -> Iterator[tuple[int, int]]:
    """Divides the rows so that a range has few entries, or else one row."""
    first, rows = 0, len(start) - 1
    while first < rows:
        window = start[first:first + NUMBERS_AT_ONCE + 1]
        count = max(1, int(np.searchsorted(window - window[0], NUMBERS_AT_ONCE, "right")) - 1)
        yield first, first + count
        first += count


def as_one_batch(table: Any) -> Batch:
    """The rows of a sparse matrix or a two-dimensional array. Those of CSR are not copied."""
    if not scipy.sparse.issparse(table):
        table = scipy.sparse.csr_matrix(c_values(table, np.iscomplexobj(table)))
    A = table.tocsr()
    _check_lengths(A)
    return Batch(A.indptr, A.indices, A.data)


def _small_batches(table: Any) -> Iterator[Batch]:
    if scipy.sparse.issparse(table):
        whole = as_one_batch(table)
        for first, end in _row_ranges(whole.start):
            entries = slice(whole.start[first], whole.start[end])
            start = whole.start[first:end + 1] - entries.start
            if start.min() < 0 or start.max() > start[-1]:
                raise ValueError("the indptr of the csr matrix does not ascend")
            yield Batch(start, whole.column[entries], whole.value[entries])
    else:
        step = max(1, NUMBERS_AT_ONCE // max(1, table.shape[1]))
        for first in range(0, len(table), step):
            yield as_one_batch(table[first:first + step])


class Entries(NamedTuple):
    """An outcore_matrix."""

    context: Context
    handle: Handle

    @property
    def shape(self) -> tuple[int, int]:
        rows, columns = c_int64(), c_int64()
        library.outcore_matrix_size(self.handle, byref(rows), byref(columns), None)
        return rows.value, columns.value

    @property
    def is_complex(self) -> bool:
        return bool(library.outcore_matrix_is_complex(self.handle))

    def append(self, batch: Batch) -> None:
        start, column, width = _c_indices(batch.start, batch.column)
        value = c_values(batch.value, self.is_complex)
        self.context.call(
            library.outcore_matrix_append, self.handle, len(start) - 1,
            start.ctypes, column.ctypes, value.ctypes, width | field_flag(self.is_complex),
        )

    def copy(self, context: Context, is_complex: bool) -> Entries:
        copy = begin(context, self.shape, is_complex)
        for batch in self._batches():
            copy.append(batch)
        return copy

    def _batches(self) -> Iterator[Batch]:
        rows = self.shape[0]
        for first in range(0, rows, NUMBERS_AT_ONCE):
            start = np.empty(min(NUMBERS_AT_ONCE, rows - first) + 1, np.int64)
            self._get_rows(first, start, None, None)
            for low, high in _row_ranges(start):
                entries = start[high] - start[low]
                batch = Batch(
                    np.empty(high - low + 1, np.int64),
                    np.empty(entries, np.int64),
                    np.empty(entries, scalar_type(self.is_complex)),
                )
                self._get_rows(first + low, batch.start, batch.column.ctypes, batch.value.ctypes)
                yield batch

    def _get_rows(self, first: int, start: Indices, column: object, value: object) -> None:
        self.context.call(
            library.outcore_matrix_get_rows, self.handle, first, len(start) - 1,
            start.ctypes, column, value, INDEX64 | field_flag(self.is_complex),
        )


def begin(context: Context, shape: tuple[int, int], is_complex: bool) -> Entries:
    """A matrix that has no rows yet."""
    create = library.outcore_matrix_create
    return Entries(
        context, context.create("matrix", create, context.handle, *shape, field_flag(is_complex))
    )


def as_table(source: Any, name: str) -> Any:
    """A sparse matrix or an array, of numbers and in two dimensions."""
    table = source if scipy.sparse.issparse(source) else np.asarray(source)
    holds_complex(table.dtype, name)
    if table.ndim != 2:
        raise ValueError(f"{name} must have two dimensions, but its shape is {table.shape}")
    return table


def _from_csc_or_coo(context: Context, A: Any, is_complex: bool) -> Handle:
    _check_lengths(A)
    value = c_values(A.data, is_complex)
    if A.format == "csc":
        first, second, width = _c_indices(A.indptr, A.indices)
        function, sizes = library.outcore_matrix_from_csc, A.shape
    else:
        first, second, width = _c_indices(A.row, A.col)
        function, sizes = library.outcore_matrix_from_coo, (*A.shape, len(value))
    return context.create(
        "matrix", function, context.handle, *sizes,
        first.ctypes, second.ctypes, value.ctypes, width | field_flag(is_complex),
    )


def load(context: Context, source: Any, name: str) -> Entries:
    """Copies a sparse matrix, an array or a file, which messages call `name`."""
    if isinstance(source, PATH_TYPES):
        read = library.outcore_matrix_read
        return Entries(context, context.create("matrix", read, context.handle, c_string(source)))
    A = as_table(source, name)
    is_complex = A.dtype.kind == "c"
    if scipy.sparse.issparse(A) and A.format in ("csc", "coo"):
        return Entries(context, _from_csc_or_coo(context, A, is_complex))
    entries = begin(context, A.shape, is_complex)
    for batch in _small_batches(A):
        entries.append(batch)
    return entries
