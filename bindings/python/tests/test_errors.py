"""Failures and warnings."""

import pickle
import warnings

import numpy as np
import outcore
import scipy.sparse as sp
from problems import Case, poisson


class Errors(Case):
    def test_wrong_arguments(self):
        A, b = self.A, self.b
        for words, arguments, options in [
            ("b has 63 rows", (A, b[1:]), {}),
            ("b is missing", (A,), {}),
            ("b must have one dimension or two", (A, 1.0), {}),
            ("b must hold numbers", (A, ["1"] * 64), {}),
            ("b: .*not finite", (A, b * np.inf), {}),
            ("not finite", (A * np.nan, b), {}),
            ("x0 has 2 columns", (A, b, np.ones((64, 2))), {}),
            ("square", (A[1:], b[1:]), {}),
            ("A must have two dimensions", (b, b), {}),
            ("A must hold numbers", (None, b), {}),
            ("null character", ("A\0.mtx", b), {}),
            ("did you mean max_iterations", (A, b), {"maxiter": 3}),
            ("no option M; give precond", (A, b), {"M": A}),
            ("'lu' is unknown", (A, b), {"method": "lu"}),
            ("tol cannot be a list", (A, b), {"tol": [1]}),
            ("repeat has no use here", (A, b), {"repeat": 2}),
            ("need a path", (A, b), {"output": 3}),
            ("only for an A that is a LinearOperator", (A, b), {"precond_matrix": A}),
        ]:
            with self.subTest(words), self.assertRaisesRegex(ValueError, words) as caught:
                outcore.solve(*arguments, **options)
            self.assertIs(type(caught.exception), ValueError)
        for steps in 0, 1.5, "auto":
            self.assertRaisesRegex(ValueError, "steps", outcore.powers, A, steps)

    def test_damaged_arrays(self):
        for layout, name, damage in [
            ("csr", "data", lambda array: array[:-1]),
            ("csr", "indptr", lambda array: array[:-1]),
            ("csr", "indptr", lambda array: array[::-1]),
            ("csr", "indices", lambda array: array + 1),
            ("csc", "indices", lambda array: array[:-1]),
            ("csc", "indices", lambda array: array - 1),
            ("coo", "data", lambda array: array[:-1]),
        ]:
            A = self.A.asformat(layout, copy=True)
            setattr(A, name, damage(getattr(A, name)))
            with self.subTest(layout=layout, name=name), self.assertRaises(ValueError) as caught:
                outcore.solve(A, self.b)
            self.assertIs(type(caught.exception), ValueError)

    def test_missing_and_damaged_files(self):
        path = self.folder / "A.mtx"
        self.assertRaisesRegex(FileNotFoundError, "A.mtx", outcore.solve, path, self.b)
        self.assertRaises(FileNotFoundError, outcore.solve, self.A, path)
        self.assertRaises(FileNotFoundError, outcore.Solver, self.A, factors=path)
        path.write_text("%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 x\n")
        self.assertRaisesRegex(ValueError, "A.mtx", outcore.solve, path, self.b)

    def test_an_unconverged_solve_carries_the_best_x_through_a_pickle(self):
        with self.assertRaises(np.linalg.LinAlgError) as caught:
            outcore.solve(self.A, self.b, method="gmres", precond="none", max_iterations=5)
        error = pickle.loads(pickle.dumps(caught.exception))
        self.assertIs(type(error), outcore.ConvergenceError)
        self.assertEqual(str(error), error.report["message"])
        residual = np.linalg.norm(self.b - self.A @ error.x) / np.linalg.norm(self.b)
        self.assertLess(residual, 0.5)
        self.assertAlmostEqual(residual, error.report["residual"])

    def test_singular_systems(self):
        with self.assertRaises(outcore.SingularError) as caught:
            outcore.solve(np.ones((2, 2)), [0, 1])
        self.assertEqual(caught.exception.x.shape, (2,))
        with self.assertRaises(outcore.SingularError) as caught:
            outcore.solve(poisson(8) - sp.identity(64), self.b, method="cholesky")
        self.assertIsNone(caught.exception.x)

    def test_a_small_budget_names_one_that_suffices(self):
        with self.assertRaises(MemoryError) as caught:
            outcore.solve(self.A, self.b, memory="1K")
        needed = pickle.loads(pickle.dumps(caught.exception)).needed
        self.assert_solves(self.A, self.b, outcore.solve(self.A, self.b, memory=needed))


class Warnings(Case):
    def test_a_warning_points_at_the_caller(self):
        with self.assertWarnsRegex(outcore.SolveWarning, "singular") as caught:
            x = outcore.solve(np.ones((2, 2)), [1, 1])
        self.assertAlmostEqual(x.sum(), 1)
        self.assertEqual(caught.filename, __file__)

    def test_a_warning_of_the_set_up_comes_once(self):
        with warnings.catch_warnings(record=True) as heard:
            warnings.simplefilter("always")
            outcore.Solver(self.A, method="gesp", restart=5).solve(self.b)
        self.assertEqual(["restart is ignored" in str(each.message) for each in heard], [True])
