"""Paths in the place of arrays."""

import json
from pathlib import Path

import numpy as np
import outcore
import scipy.io
from problems import Case, random


class Files(Case):
    def written(self, name, content):
        path = self.folder / name
        scipy.io.mmwrite(str(path), content[:, None] if content.ndim == 1 else content)
        return path

    def test_paths_of_every_type(self):
        A, b = self.written("A é.mtx", self.A), self.written("b.mtx", self.b)
        for kind in Path, str, bytes:
            self.assert_solves(self.A, self.b, outcore.solve(kind(A), kind(b), kind(b)))

    def test_x_and_the_report_go_to_files(self):
        B, x, report = random(64, 2, dtype=complex), self.folder / "x.mtx", self.folder / "r.json"
        self.assertIsNone(outcore.solve(self.A, B, output=x, report=report))
        self.assert_solves(self.A, B, scipy.io.mmread(str(x)))
        self.assertEqual(json.loads(report.read_text())["status"], "solved")

    def test_an_unconverged_x_is_written_and_can_be_continued(self):
        x = self.folder / "x.mtx"
        with self.assertRaises(outcore.ConvergenceError) as caught:
            outcore.solve(self.A, self.b, output=x, method="gmres", precond="none",
                          max_iterations=3)
        self.assertIsNone(caught.exception.x)
        outcore.solve(self.A, self.b, x, output=x)
        self.assert_solves(self.A, self.b, scipy.io.mmread(str(x))[:, 0])

    def test_the_b_in_the_file_of_the_matrix(self):
        def big_endian(dtype, *parts):
            return np.concatenate(parts).astype(dtype).tobytes()

        A, path = self.A, self.folder / "system.petsc"
        path.write_bytes(big_endian(">i4", [1211216, 64, 64, A.nnz], np.diff(A.indptr), A.indices)
                         + big_endian(">f8", A.data)
                         + big_endian(">i4", [1211214, 64]) + big_endian(">f8", self.b))
        self.assert_solves(A, self.b, outcore.solve(path))

    def test_saved_factors(self):
        path = self.folder / "factors.h5"
        outcore.Solver(self.A, precond="spai").save(path)
        solver = outcore.Solver(self.A, factors=path)
        self.assert_solves(self.A, self.b, solver.solve(self.b))
        self.assertEqual(solver.report["preconditioner"], "spai")

    def test_powers_go_to_a_file(self):
        path = self.folder / "powers.mtx"
        self.assertIsNone(outcore.powers(self.A, 2, self.b, output=path))
        self.assert_close(scipy.io.mmread(str(path))[:, 1], self.A @ (self.A @ self.b))

    def test_no_output_replaces_an_input(self):
        A, b = self.written("A.mtx", self.A), self.written("b.mtx", self.b)
        before = A.read_bytes(), b.read_bytes()
        for name in "output", "report":
            for path in A, b:
                with self.assertRaisesRegex(ValueError, "overwrite"):
                    outcore.solve(A, b, **{name: path})
        with self.assertRaisesRegex(ValueError, "overwrite"):
            outcore.Solver(A).save(A)
        self.assertEqual((A.read_bytes(), b.read_bytes()), before)

    def test_a_wrong_output_is_found_before_the_set_up(self):
        report = {}
        with self.assertRaises(FileNotFoundError):
            outcore.solve(self.A, self.b, output=self.folder / "none" / "x.h5", report=report)
        self.assertEqual(report["rows"], 64)
        self.assertNotIn("method", report)
