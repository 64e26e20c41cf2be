"""Rows in batches."""

import numpy as np
import outcore
import scipy.io
import scipy.sparse as sp
from problems import Case, unsymmetric


def in_batches(A, **options):
    matrix = outcore.Matrix(A.shape, A.dtype, **options)
    for rows in A[:1], A[1:1], A[1:20].tocoo(), A[20:30].toarray(), A[30:].tocsc():
        matrix.append(rows)
    return matrix


class Batches(Case):
    def test_the_saved_matrix_is_the_one_appended(self):
        A = unsymmetric(8, complex)[:, :50]
        in_batches(A).save(self.folder / "A.mtx")
        self.assertEqual(abs(scipy.io.mmread(str(self.folder / "A.mtx")) - A).max(), 0)

    def test_solvers_share_it_and_outlive_it(self):
        with in_batches(self.A, memory="50M") as matrix:
            self.assert_solves(self.A, self.b, outcore.solve(matrix, self.b))
            self.assert_close(outcore.powers(matrix, 1, self.b)[:, 0], self.A @ self.b)
            solvers = {name: outcore.Solver(matrix, method=name) for name in ("gesp", "gmres")}
            with self.assertRaisesRegex(ValueError, "give the option memory to the Matrix"):
                outcore.Solver(matrix, memory="1G")
        self.assertRaisesRegex(ValueError, "closed", outcore.solve, matrix, self.b)
        for name, solver in solvers.items():
            self.assertEqual(solver.report["method"], name)
            self.assertEqual(solver.report["memory"]["budget"], 50 * 2**20)
            self.assert_solves(self.A, self.b, solver.solve(self.b))

    def test_it_updates_a_solver(self):
        solver = outcore.Solver(in_batches(self.A), method="gesp")
        solver.update(in_batches(unsymmetric(8, seed=7)))
        self.assert_solves(unsymmetric(8, seed=7), self.b, solver.solve(self.b))
        self.assertEqual(solver.report["factorizations"], 2)

    def test_a_bad_batch_adds_nothing(self):
        matrix = outcore.Matrix((64, 64))
        matrix.append(self.A[:60])
        rest = self.A[60:]
        for bad in rest[:, 1:], 1j * rest, sp.vstack([rest[:3], np.nan * rest[3:]]), self.A[59:]:
            self.assertRaises(ValueError, matrix.append, bad)
        self.assertEqual(matrix.appended, 60)
        self.assertRaisesRegex(ValueError, "only 60 of its 64", outcore.solve, matrix, self.b)
        matrix.append(rest)
        self.assert_solves(self.A, self.b, outcore.solve(matrix, self.b))

    def test_wrong_arguments(self):
        for shape in 3, (3,), (-1, 3), (2.5, 3), (2**64, 1):
            self.assertRaisesRegex(ValueError, "shape", outcore.Matrix, shape)
        self.assertRaisesRegex(ValueError, "solver", outcore.Matrix, (3, 3), method="cg")
