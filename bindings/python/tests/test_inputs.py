"""The forms that A, b, x0 and the options can take."""

import pickle
import tracemalloc
from unittest import mock

import numpy as np
import outcore
import scipy.sparse as sp
from problems import Case, poisson, random, unsymmetric


def untidy(A):
    """CSR and CSC with shuffled indices, and COO, all with every entry in two halves."""
    coo = A.tocoo()
    order = np.random.default_rng(2).permutation(2 * A.nnz) % A.nnz
    row, column, value = coo.row[order], coo.col[order], coo.data[order] / 2
    yield sp.coo_matrix((value, (row, column)), A.shape)
    for kind, major, minor in (sp.csr_matrix, row, column), (sp.csc_matrix, column, row):
        by_line = np.argsort(major, kind="stable")
        start = np.searchsorted(major[by_line], np.arange(A.shape[0] + 1))
        yield kind((value[by_line], minor[by_line], start), A.shape)


def array_names(A):
    return ("row", "col", "data") if A.format == "coo" else ("indptr", "indices", "data")


class Matrices(Case):
    def test_every_layout_in_both_fields(self):
        for dtype in float, complex:
            A = unsymmetric(5, dtype)
            for layout in "csr", "csc", "coo", "bsr", "dia", "lil", "dok":
                for kind in "matrix", "array":
                    with self.subTest(dtype=dtype, layout=layout, kind=kind):
                        given = getattr(sp, f"{layout}_{kind}")(A)
                        self.assert_solves(A, self.b[:25], outcore.solve(given, self.b[:25]))

    def test_dense(self):
        for A in self.A.toarray(), self.A.toarray().T, self.A.todense(), self.A.toarray().tolist():
            self.assert_solves(A, self.b, outcore.solve(A, self.b))

    def test_other_types_of_number(self):
        for dtype in np.int8, np.int64, np.float32, np.complex64:
            for layout in "csr", "csc", "coo":
                A, b = poisson(8).astype(dtype).asformat(layout), (9 * self.b).astype(dtype)
                self.assert_solves(A, b, outcore.solve(A, b), 1e-12)

    def test_unsorted_duplicate_read_only_arrays_are_left_alone(self):
        self.b.flags.writeable = False
        for A in untidy(self.A):
            for name in array_names(A):
                getattr(A, name).flags.writeable = False
            before = pickle.dumps(A)
            x = outcore.solve(A, self.b, self.b)
            self.assertEqual(pickle.dumps(A), before)
            self.assert_solves(self.A, self.b, x)

    def test_wide_mixed_and_strided_arrays(self):
        for widths in ("i8", "i8", "f8"), ("i8", "i4", ">f8"), ("i4", "i8", "f8"):
            for A in untidy(self.A):
                for name, dtype in zip(array_names(A), widths):
                    setattr(A, name, np.repeat(getattr(A, name).astype(dtype), 2)[::2])
                self.assert_solves(self.A, self.b, outcore.solve(A, self.b))

    def test_pieces_join_up(self):
        B = random(64, 2)
        for size in 3, 20:
            with mock.patch("outcore._entries.NUMBERS_AT_ONCE", size), \
                    mock.patch("outcore._vectors.NUMBERS_AT_ONCE", size):
                self.assert_solves(self.A, B, outcore.solve(self.A, B))
                self.assert_solves(self.A, B, outcore.solve(self.A.toarray(), sp.csr_matrix(B)))

    def test_a_large_matrix_is_not_copied_in_python(self):
        A = sp.diags([1.0] * 49 + [200.0] + [1.0] * 50, range(-49, 51), (10000, 10000), "csr")
        for given in A, A.tocsc(), A.tocoo(), A.astype(np.float32):
            tracemalloc.start()
            outcore.solve(given, np.zeros((10000, 0)))
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            self.assertLess(peak, A.data.nbytes * 0.6, given.format)


class Vectors(Case):
    def test_x_has_the_shape_of_b(self):
        B = random(64, 6)
        for b in B[:, 0], B[:, :1], B, B[::-1, ::2], np.asfortranarray(B), B.tolist():
            self.assert_solves(self.A, b, outcore.solve(self.A, b))

    def test_sparse_b(self):
        B = sp.random(64, 3, 0.2, random_state=0)
        for layout in "csr", "csc", "coo", "lil", "dia":
            self.assert_solves(self.A, B, outcore.solve(self.A, B.asformat(layout)))
        b = sp.coo_array(self.b)  # which has one dimension from SciPy 1.13 on
        b = b if b.ndim == 1 else b.T
        self.assert_solves(self.A, b, outcore.solve(self.A, b))

    def test_complex_b_with_a_real_matrix(self):
        b = random(64, 2, dtype=complex)
        for method in "gesp", "gmres":
            self.assert_solves(self.A, b, outcore.solve(self.A, b, b.real, method=method))

    def test_the_guess_is_used(self):
        x, report = np.linalg.solve(self.A.toarray(), self.b), {}
        outcore.solve(self.A, self.b, method="gmres", report=report)
        self.assertGreater(report["iterations"], 0)
        for b, x0 in (self.b, x), (self.b + 0j, x), (self.b[:, None], x):
            found = outcore.solve(self.A, b, x0, method="gmres", report=report)
            self.assert_solves(self.A, b, found)
            self.assertEqual(report["iterations"], 0)

    def test_empty_systems(self):
        self.assertEqual(outcore.solve(self.A, np.zeros((64, 0))).shape, (64, 0))
        self.assertEqual(outcore.solve(sp.csr_matrix((0, 0)), []).shape, (0,))


class Options(Case):
    def test_values_of_every_type(self):
        report = {}
        x = outcore.solve(self.A, self.b, method="gmres", transpose=np.True_, fallback=False,
                          tol=np.float32(1e-12), max_iterations=1e3, restart=np.int64(7),
                          memory=2**26, scratch=self.folder, threads=None, report=report)
        self.assert_solves(self.A.T, self.b, x, 1e-10)
        self.assertEqual((report["restart"], report["memory"]["budget"]), (7, 2**26))

    def test_arrays_for_multigrid(self):
        A, report = sp.kron(poisson(8), np.eye(2) + 0.2), {}
        b = random(128)
        for options, count in (({"coordinates": np.argwhere(np.ones((8, 8)))}, 3),
                               ({"near_null": random(128, 4)}, 4)):
            self.assert_solves(A, b, outcore.solve(A, b, precond="amg", report=report, **options))
            self.assertEqual(report["near_null_vectors"], count)

    def test_a_matrix_as_the_pattern(self):
        pattern = sp.identity(64) + sp.eye(64, k=1)
        with outcore.Solver(self.A, precond="psm", pattern=pattern, scratch=self.folder) as solver:
            self.assertEqual(solver.report["factor_entries"], 127)
            self.assert_solves(self.A, self.b, solver.solve(self.b))
        self.assertEqual(list(self.folder.iterdir()), [])

    def test_a_dry_run_gives_a_plan_and_no_x(self):
        report = {}
        self.assertIsNone(outcore.solve(self.A, self.b, dry_run=True, report=report))
        self.assertEqual(report["status"], "planned")


class Powers(Case):
    def test_powers(self):
        for v in None, self.b, random(64, dtype=complex):
            start = np.ones(64) if v is None else v
            expected = [np.linalg.matrix_power(self.A.toarray(), k) @ start for k in (1, 2, 3)]
            self.assert_close(outcore.powers(self.A, 3, v), np.transpose(expected), 1e-13)

    def test_powers_with_a_preconditioner(self):
        expected = self.A @ (self.b / self.A.diagonal())
        self.assert_close(outcore.powers(self.A, 1, self.b, precond="jacobi"), expected[:, None])
