"""A solver inside SciPy's iterations."""

import numpy as np
import outcore
import scipy.sparse as sp
import scipy.sparse.linalg as sl
from problems import Case, poisson, random, unsymmetric


class Preconditioners(Case):
    def test_it_is_linear_and_has_the_right_adjoint(self):
        U = random(64, 2, dtype=complex)
        for dtype in float, complex:
            for options in {"precond": "ilu"}, {"precond": "amg"}, {"method": "gesp"}:
                with self.subTest(dtype=dtype, **options):
                    M = outcore.Solver(unsymmetric(8, dtype), **options).preconditioner()
                    whole = M @ np.eye(64, dtype=int)
                    self.assertEqual(whole.dtype, M.dtype)
                    self.assert_close(M @ U, whole @ U, 1e-12)
                    self.assert_close(M.H @ U, whole.conj().T @ U, 1e-12)
                    self.assert_close(M.T @ U[:, 0], whole.T @ U[:, 0], 1e-12)

    def test_jacobi_is_the_inverse_of_the_diagonal(self):
        M = outcore.Solver(self.A, precond="jacobi").preconditioner()
        self.assert_close(M @ self.b, self.b / self.A.diagonal(), 1e-14)

    def test_multigrid_makes_the_cg_of_scipy_quick(self):
        A, b = poisson(60), random(3600)
        M = outcore.Solver(A, precond="amg").preconditioner()
        x, info = sl.cg(A, b, atol=0, maxiter=15, M=M)
        self.assertEqual(info, 0)
        self.assert_close(A @ x, b, 1e-4)


class Inverses(Case):
    def test_products_are_solves(self):
        A, B = unsymmetric(8, complex), random(64, 2)
        for options in {}, {"method": "gmres", "atol": 1.0}:
            for transpose, system in (False, A), (True, A.T):
                inverse = outcore.Solver(A, transpose=transpose, **options).inverse()
                self.assert_solves(system, B, inverse @ B, 1e-10)
                self.assert_solves(system.conj().T, B, inverse.H @ B, 1e-10)
                self.assert_solves(system, 1e-30 * self.b, inverse @ (1e-30 * self.b), 1e-10)

    def test_a_given_tolerance_is_honoured(self):
        for solver_tol, inverse_tol in (1e-3, None), (None, 1e-3):
            solver = outcore.Solver(self.A, method="gmres", precond="none", tol=solver_tol)
            self.assert_solves(self.A, self.b, solver.inverse(inverse_tol) @ self.b, 1e-2)
            self.assertGreater(solver.report["residual"], 1e-5)

    def test_only_missing_the_usual_tolerance_is_a_failure(self):
        options = {"method": "gmres", "precond": "none"}
        usual = outcore.Solver(self.A, **options)
        usual.solve(self.b)
        enough = usual.report["iterations"]
        solver = outcore.Solver(self.A, max_iterations=enough + 1, **options)
        self.assert_solves(self.A, self.b, solver.inverse() @ self.b)
        self.assertGreater(solver.report["residual"], 1e-11)
        with self.assertRaises(outcore.ConvergenceError):
            outcore.Solver(self.A, max_iterations=enough // 2, **options).inverse() @ self.b

    def test_shift_and_invert(self):
        A = poisson(12) + sp.diags(random(144) ** 2)
        spectrum = np.linalg.eigvalsh(A.toarray())
        for sigma, options in (0, {"method": "cg"}), (3, {"method": "ldlt"}), (3, {}):
            inverse = outcore.Solver(A - sigma * sp.identity(144), **options).inverse()
            found = sl.eigsh(A, 3, sigma=sigma, OPinv=inverse, v0=random(144))[0]
            nearest = spectrum[np.argsort(abs(spectrum - sigma))[:3]]
            self.assert_close(np.sort(found), np.sort(nearest), 1e-10)

    def test_operators_follow_an_update(self):
        solver = outcore.Solver(self.A, method="gesp")
        operators = solver.inverse(), solver.preconditioner()
        solver.update(self.A.T)
        for operator in operators:
            self.assert_solves(self.A.T, self.b, operator @ self.b)
