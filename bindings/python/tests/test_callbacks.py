"""The user's code as the preconditioner or as A."""

import numpy as np
import outcore
import scipy.sparse as sp
import scipy.sparse.linalg as sl
from problems import Case, poisson, random, unsymmetric


def as_function(A):
    return sl.LinearOperator(A.shape, A.dot, A.conj().T.dot, dtype=A.dtype)


class Mistake(Exception):
    pass


def fail(_):
    raise Mistake


class Preconditioners(Case):
    def test_every_form_of_an_exact_one_takes_one_iteration(self):
        for dtype in float, complex:
            A = unsymmetric(8, dtype)
            inverse = np.linalg.inv(A.toarray())
            for M in (sl.splu(A.tocsc()).solve, as_function(inverse), inverse,
                      sp.csr_matrix(inverse), outcore.Solver(A).preconditioner()):
                solver = outcore.Solver(A, precond=M, method="gmres")
                self.assert_solves(A, self.b, solver.solve(self.b))
                self.assertEqual(solver.report["iterations"], 1)

    def test_a_transposed_solve_uses_rmatvec(self):
        A = unsymmetric(8, complex)
        solver = outcore.Solver(A, precond=as_function(np.linalg.inv(A.toarray())), method="gmres")
        self.assert_solves(A.T, self.b, solver.solve(self.b, transpose=True))
        self.assertEqual(solver.report["iterations"], 1)
        with self.assertRaisesRegex(ValueError, "rmatvec"):
            outcore.solve(A, self.b, precond=lambda r: r, transpose=True)

    def test_cg_takes_one_that_changes_and_keeps_its_argument(self):
        A, b, kept = poisson(8), random(64, dtype=complex), []

        def divide(r):
            r /= 4
            kept.append((r, r.copy()))
            return r

        self.assert_solves(A, b, outcore.solve(A, b, method="cg", precond=divide))
        self.assertTrue(kept and all(np.array_equal(r, copy) for r, copy in kept))

    def test_wrong_results(self):
        for words, M in [("shape", lambda r: r[1:]), ("complex", lambda r: 1j * r),
                         ("must hold numbers", lambda r: None), ("shape", np.eye(3)),
                         ("cannot be a dict", {})]:
            self.assertRaisesRegex(ValueError, words, outcore.solve, self.A, self.b, precond=M)

    def test_an_exception_passes_through_and_the_solver_survives(self):
        behaviours = [np.copy, fail]
        solver = outcore.Solver(self.A, precond=lambda r: behaviours[-1](r))
        self.assertRaises(Mistake, solver.solve, self.b)
        behaviours.pop()
        self.assert_solves(self.A, self.b, solver.solve(self.b))

    def test_a_callback_cannot_use_its_own_solver(self):
        solver = outcore.Solver(self.A, precond=lambda r: solver.solve(r))
        self.assertRaisesRegex(RuntimeError, "callback", solver.solve, self.b)


class MatrixFree(Case):
    def test_both_fields_and_the_transpose(self):
        B = random(64, 2, dtype=complex)
        for dtype in float, complex:
            A = unsymmetric(8, dtype)
            solver = outcore.Solver(as_function(A))
            self.assert_solves(A, self.b, solver.solve(self.b))
            self.assert_solves(A.T, B, solver.solve(B, transpose=True))
            self.assert_solves(A.conj().T, B, solver.inverse().H @ B)

    def test_cg(self):
        A, report = poisson(8), {}
        x = outcore.solve(as_function(A), self.b, method="cg", precond=np.copy, report=report)
        self.assert_solves(A, self.b, x)
        self.assertEqual(report["method"], "cg")

    def test_a_nearby_matrix_gives_the_preconditioner(self):
        for A in self.A, unsymmetric(8, complex):
            plain, helped = {}, {}
            outcore.solve(as_function(A), self.b, report=plain)
            x = outcore.solve(as_function(A), self.b, precond_matrix=self.A, precond="ilu",
                              report=helped)
            self.assert_solves(A, self.b, x)
            self.assertLess(helped["iterations"], plain["iterations"] / 2)

    def test_updates(self):
        other = unsymmetric(8, seed=5)
        for first in None, self.A:
            solver = outcore.Solver(as_function(self.A), precond_matrix=first)
            for A, P in (other, None), (1j * other, None), (2j * other, other), (other, other):
                solver.update(as_function(A), precond_matrix=P)
                self.assert_solves(A, self.b, solver.solve(self.b))
        self.assertRaises(ValueError, solver.update, self.A)

    def test_failures(self):
        self.assertRaises(Mistake, outcore.solve, sl.LinearOperator((64, 64), fail, dtype=float),
                          self.b)
        self.assertRaises(ValueError, outcore.solve, as_function(self.A), self.b, method="gesp")
