"""The kinds of argument and result."""

from __future__ import annotations

import os
from typing import Any, Callable, Protocol, Union

import numpy as np
import numpy.typing as npt


class Sparse(Protocol):
    """Any of SciPy's sparse matrices and arrays."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    def tocsr(self) -> Any: ...


class Operator(Protocol):
    """A SciPy LinearOperator, or anything else that aslinearoperator() takes as one."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    def matvec(self, x: Any, /) -> Any: ...


Array = npt.NDArray[np.inexact[Any]]  # of float64 or complex128
Report = dict[str, Any]
FilePath = Union[str, bytes, os.PathLike[str], os.PathLike[bytes]]
Columns = Union[npt.ArrayLike, Sparse, FilePath]
LinearMap = Union[Operator, Sparse, Callable[[Array], npt.ArrayLike]]
OptionValue = Union[None, bool, int, float, Columns, LinearMap]
