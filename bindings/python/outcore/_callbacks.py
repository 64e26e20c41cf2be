"""The user's operator or preconditioner, as a function that C can call."""

from __future__ import annotations

import ctypes
from typing import Any

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import aslinearoperator

from ._arguments import holds_complex, scalar_type
from ._context import Context
from ._native import LINEAR_MAP
from ._types import Array


def is_operator(source: object) -> bool:
    return hasattr(source, "matvec") and hasattr(source, "shape")


class UserMap:
    """A function, a LinearOperator or a matrix that multiplies vectors of one length and field."""

    def __init__(self, source: Any, name: str, rows: int, is_hermitian: bool) -> None:
        self._name = name
        self._rows = rows
        self._is_hermitian = is_hermitian
        self.is_complex = False
        self.is_transposed = False
        self.replace(source)

    def replace(self, source: Any) -> None:
        if is_operator(source) or scipy.sparse.issparse(source) or isinstance(source, np.ndarray):
            if tuple(source.shape) != (self._rows, self._rows):
                raise ValueError(
                    f"{self._name} has the shape {source.shape}, but A has {self._rows} rows"
                )
            operator = aslinearoperator(source)
            self._forward, self._adjoint = operator.matvec, operator.rmatvec
        elif callable(source):
            self._forward, self._adjoint = source, None
        else:
            raise ValueError(f"the option {self._name} cannot be a {type(source).__name__}")

    def for_c(self, context: Context) -> object:
        """The result must be kept for as long as the library may call it."""
        def call(_user: int | None, x: int, y: int) -> int:
            run = context.interruption.run_callback
            return run(lambda: self._apply(self._view(x), self._view(y)))

        return LINEAR_MAP(call)

    def _view(self, address: int) -> Array:
        dtype = scalar_type(self.is_complex)
        memory = (ctypes.c_char * (self._rows * dtype.itemsize)).from_address(address)
        return np.frombuffer(memoryview(memory), dtype)

    def _apply(self, x: Array, y: Array) -> None:
        """The user gets a copy of x, which is safe to change and to keep."""
        if not self.is_transposed:
            y[:] = self._checked(self._forward(x.copy()))
        elif adjoint := self._forward if self._is_hermitian else self._adjoint:
            y[:] = self._checked(adjoint(np.conjugate(x))).conj()
        else:
            raise ValueError(f"a transposed {self._name} must be a LinearOperator with rmatvec")

    def _checked(self, result: object) -> Array:
        y = np.asarray(result)
        if holds_complex(y.dtype, f"the result of {self._name}") and not self.is_complex:
            raise ValueError(f"{self._name} returned complex numbers, but A is real")
        if y.shape not in ((self._rows,), (self._rows, 1)):
            raise ValueError(f"{self._name} returned the shape {y.shape}, not ({self._rows},)")
        return y.reshape(self._rows)
