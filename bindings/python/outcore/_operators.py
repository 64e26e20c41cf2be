"""A solver's linear maps as SciPy's LinearOperators."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import numpy.typing as npt
from scipy.sparse.linalg import LinearOperator

from ._types import Array

# Maps the columns of a two-dimensional array, by the transposed map if the flag is set.
BlockMap = Callable[[npt.NDArray[Any], bool], Array]


def as_linear_operator(apply: BlockMap, rows: int, dtype: npt.DTypeLike) -> LinearOperator:
    def as_block(x: npt.ArrayLike) -> npt.NDArray[Any]:
        array = np.asarray(x)
        return array[:, np.newaxis] if array.ndim == 1 else array

    def forward(x: npt.ArrayLike) -> Array:
        return apply(as_block(x), False)

    def adjoint(x: npt.ArrayLike) -> Array:
        return apply(as_block(x).conj(), True).conj()

    return LinearOperator(
        (rows, rows), matvec=forward, matmat=forward, rmatvec=adjoint, rmatmat=adjoint, dtype=dtype
    )
