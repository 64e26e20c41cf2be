#!/usr/bin/env python3
"""How a square membrane sags and vibrates, from one factorization of a matrix made in batches."""

import numpy as np
import outcore
import scipy.sparse as sp
from scipy.sparse.linalg import eigsh

SIDE = 99  # inner points of the grid, each way
ROWS = SIDE**2


def laplacian() -> outcore.Matrix:
    """Appends the rows of one line of the grid at a time, so that A is never whole in Python."""
    A = outcore.Matrix((ROWS, ROWS), memory="64M")
    second_difference = sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(SIDE, SIDE), format="csr")
    one = sp.identity(SIDE, format="csr")
    for line in range(SIDE):
        along = sp.kron(one[line], second_difference)
        across = sp.kron(second_difference[line], one)
        A.append((SIDE + 1) ** 2 * (along + across))
    return A


def main() -> None:
    with laplacian() as A, outcore.Solver(A, method="cholesky") as solver:
        sag = solver.solve(np.ones(ROWS))
        print(f"the middle sags by {sag.max():.5f}")

        # The lowest eigenvalues of A are the reciprocals of the highest of its inverse.
        start = np.random.default_rng(0).random(ROWS)
        highest = eigsh(solver.inverse(), k=4, v0=start, return_eigenvectors=False)
        print("the lowest frequencies are", *(f"{f:.4f}" for f in np.sort(highest**-0.5)))


if __name__ == "__main__":
    main()
