"""Seeded systems, and what the tests share."""

import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import numpy as np
import scipy.sparse as sp


def poisson(side):
    line = sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(side, side))
    return sp.csr_matrix(sp.kronsum(line, line))


def random(*shape, seed=0, dtype=float):
    real, imaginary = np.random.default_rng(seed).standard_normal((2, *shape))
    return real + 1j * imaginary if dtype is complex else real


def unsymmetric(side, dtype=float, seed=1):
    A = poisson(side).astype(dtype)
    A.data += 0.1 * random(A.nnz, seed=seed, dtype=dtype)
    return sp.csr_matrix(A + sp.identity(side**2))


def dense(A):
    return A.toarray() if sp.issparse(A) else np.asarray(A)


def run_python(*arguments, **variables):
    """A variable that is None is removed from the environment."""
    environment = {name: str(value) for name, value in {**os.environ, **variables}.items()
                   if value is not None}
    return subprocess.run([sys.executable, *map(str, arguments)], env=environment, text=True,
                          capture_output=True, timeout=120)


class Case(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        self.A, self.b = unsymmetric(8), random(64)

    def assert_close(self, actual, expected, tolerance=1e-6):
        self.assertEqual(actual.shape, expected.shape)
        error = np.linalg.norm(actual - expected)
        self.assertLessEqual(error, tolerance * np.linalg.norm(expected))

    def assert_solves(self, A, b, x, tolerance=1e-6):
        A, b = (dense(each).astype(np.result_type(dense(each), float)) for each in (A, b))
        expected = np.linalg.solve(A, b)
        self.assertIs(type(x), np.ndarray)
        self.assertEqual(x.dtype, expected.dtype)
        self.assert_close(x, expected, tolerance)
