"""One set-up for many solves, and new values."""

import numpy as np
import outcore
import scipy.sparse as sp
from problems import Case, poisson, random, unsymmetric


class Solves(Case):
    def test_one_factorization_serves_many_solves(self):
        A = poisson(8)
        with outcore.Solver(A, method="cholesky") as solver:
            A.data *= 2  # the solver has its own copy
            for b in self.b, random(64, 3, dtype=complex):
                self.assert_solves(A / 2, b, solver.solve(b))
        self.assertEqual((solver.shape, solver.dtype), ((64, 64), float))
        self.assertEqual(solver.report["factorizations"], 1)
        self.assertAlmostEqual(solver.report["log_determinant"],
                               np.linalg.slogdet(A.toarray() / 2)[1])

    def test_the_options_of_a_solve_hold_for_it_alone(self):
        solver = outcore.Solver(self.A, method="gmres", precond="jacobi", tol=1e-12)
        self.assert_solves(self.A.T, self.b, solver.solve(self.b, transpose=True, tol=1e-3), 1e-2)
        self.assertGreater(solver.report["residual"], 1e-6)
        self.assertRaises(outcore.ConvergenceError, solver.solve, self.b, max_iterations=1)
        with self.assertRaisesRegex(ValueError, "after set-up"):
            solver.solve(self.b, transpose=True, method="gesp")
        self.assert_solves(self.A, self.b, solver.solve(self.b), 1e-11)


class Updates(Case):
    def test_the_same_pattern_in_any_layout_keeps_the_analysis(self):
        solver = outcore.Solver(self.A, method="gesp")
        for count, layout in enumerate(["csr", "csc", "coo", "lil"], 2):
            A = unsymmetric(8, seed=count).asformat(layout)
            solver.update(A)
            self.assert_solves(A, self.b, solver.solve(self.b))
            self.assertEqual(solver.report["factorizations"], count)

    def test_entries_may_vanish_appear_and_become_complex(self):
        A, one = poisson(8), sp.identity(64)
        corner = sp.coo_matrix(([A[0, 1]], ([0], [1])), A.shape)
        for options in {"method": "gesp"}, {"precond": "ilu"}, {"precond": "amg"}, {}:
            solver = outcore.Solver(A, **options)
            for new in A - corner, A + sp.eye(64, k=20) / 9, A + 1j * one, A + one:
                solver.update(new)
                self.assert_solves(new, self.b, solver.solve(self.b))

    def test_a_refused_matrix_changes_nothing(self):
        solver = outcore.Solver(self.A)
        for wrong in poisson(7), self.A * np.nan:
            self.assertRaises(ValueError, solver.update, wrong)
            self.assert_solves(self.A, self.b, solver.solve(self.b))

    def test_after_a_failed_update_the_old_factors_are_not_used(self):
        A = poisson(8)
        solver = outcore.Solver(A, method="cholesky")
        self.assertRaises(outcore.SingularError, solver.update, A - sp.identity(64))
        self.assertRaises(outcore.SingularError, solver.solve, self.b)
        solver.update(3 * A)
        self.assert_solves(3 * A, self.b, solver.solve(self.b))
