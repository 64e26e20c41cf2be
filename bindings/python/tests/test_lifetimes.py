"""Closing, collecting, threads and processes."""

import collections
import copy
import gc
import multiprocessing
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from unittest import mock

import numpy as np
import outcore
from outcore._native import library
from problems import Case, poisson, random


@contextmanager
def census():
    """Counts the library's living objects by their kind, with no help from the collector."""
    living = collections.Counter()

    def counting(kind, function, step):
        def call(*arguments):
            existed = bool(arguments[-1]._obj)
            status = function(*arguments)
            living[kind] += step * (existed != bool(arguments[-1]._obj))
            return status
        return call

    with ExitStack() as stack:
        for name, function in list(vars(library).items()):
            _, kind, verb, *_ = *name.split("_"), "", ""
            if verb in ("create", "from", "read", "rhs", "destroy"):
                counted = counting(kind, function, -1 if verb == "destroy" else 1)
                stack.enter_context(mock.patch.object(library, name, counted))
        gc.collect()
        living.clear()
        gc.disable()
        stack.callback(gc.enable)
        yield living


class Freeing(Case):
    def assert_none(self, living):
        self.assertEqual({kind: count for kind, count in living.items() if count}, {})

    def test_solves_and_updates_leave_nothing_behind(self):
        with census() as living:
            solver = outcore.Solver(self.A, precond="amg", near_null=np.ones(64))
            for A in self.A, self.A.tocsc(), self.A + self.A @ self.A:
                solver.update(A)
                solver.solve(1j * self.b, self.b)
                solver.inverse() @ self.b
            self.assertEqual(+living, {"context": 1, "matrix": 1, "vectors": 1, "solver": 1})
            del solver
            self.assert_none(living)

    def test_a_kept_exception_keeps_nothing_alive(self):
        errors = []
        with census() as living:
            for call in (lambda: outcore.solve(self.A, self.b[1:]),
                         lambda: outcore.solve(self.A, self.b, precond=lambda r: int("x")),
                         lambda: outcore.Solver(self.A[1:]),
                         lambda: outcore.Solver(-poisson(8), method="cg", near_null=[np.nan]),
                         lambda: outcore.Solver(np.diag([1, -1]), method="cholesky")):
                try:
                    call()
                except (ValueError, outcore.SolveError) as error:
                    errors.append(error)
            self.assertEqual(len(errors), 5)
            self.assert_none(living)

    def test_ctrl_c_before_a_context_has_an_owner_frees_it(self):
        with census() as living:
            with mock.patch("outcore._owner.Listener", side_effect=KeyboardInterrupt):
                self.assertRaises(KeyboardInterrupt, outcore.Solver, self.A)
            gc.collect()
            self.assertIn("context", living)
            self.assert_none(living)

    def test_a_cycle_through_a_callback_is_collected(self):
        with census() as living:
            cycle = []
            cycle.append(outcore.Solver(self.A, precond=lambda r, cycle=cycle: r))
            del cycle
            self.assertEqual(living["solver"], 1)
            gc.collect()
            self.assert_none(living)

    def test_closing_during_a_solve_frees_afterwards(self):
        with census() as living:
            solver = outcore.Solver(self.A, precond=lambda r: solver.close() or r)
            self.assert_solves(self.A, self.b, solver.solve(self.b))
            self.assert_none(living)

    def test_an_operator_keeps_its_solver(self):
        inverse = outcore.Solver(self.A).inverse()
        gc.collect()
        self.assert_solves(self.A, self.b, inverse @ self.b)

    def test_use_after_close(self):
        with outcore.Solver(self.A) as solver:
            M, inverse = solver.preconditioner(), solver.inverse()
        solver.close()
        for call, *arguments in [(solver.solve, self.b), (solver.update, self.A), (solver.inverse,),
                                 (solver.save, self.folder / "f.h5"), (M.matvec, self.b),
                                 (inverse.rmatvec, self.b)]:
            self.assertRaisesRegex(ValueError, "Solver is closed", call, *arguments)

    def test_a_solver_cannot_be_copied(self):
        self.assertRaises(TypeError, copy.copy, outcore.Solver(self.A))


class Concurrency(Case):
    def test_threads_share_a_solver(self):
        solver, B = outcore.Solver(self.A, method="gmres"), random(24, 64)
        with ThreadPoolExecutor(3) as pool:
            X = list(pool.map(lambda k: solver.solve(B[k], transpose=k % 2 == 1), range(24)))
        for k, x in enumerate(X):
            self.assert_solves(self.A.T if k % 2 else self.A, B[k], x)

    def forked(self, function):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # of a fork beside threads
            child = multiprocessing.get_context("fork").Process(target=function, daemon=True)
            child.start()
        child.join(60)
        self.assertEqual(child.exitcode, 0)

    def test_a_forked_child_solves(self):
        A, b = poisson(150), random(22500)
        solver = outcore.Solver(A, precond="amg", threads=2)
        x = solver.solve(b)

        def child():
            self.assert_close(solver.solve(b), x)
            self.assert_close(outcore.solve(A, b, precond="amg", threads=2), x)

        self.forked(child)
        self.assert_close(A @ solver.solve(b), b)

    def test_a_child_does_not_wait_for_a_thread_of_its_parent(self):
        has_begun, may_go_on = threading.Event(), threading.Event()

        def wait(r):
            has_begun.set()
            may_go_on.wait(60)
            return r

        solver = outcore.Solver(self.A, precond=wait)
        with ThreadPoolExecutor(1) as pool:
            solving = pool.submit(solver.solve, self.b)
            has_begun.wait(60)
            try:
                self.forked(lambda: self.assertRaises(RuntimeError, solver.solve, self.b))
            finally:
                may_go_on.set()
        self.assert_solves(self.A, self.b, solving.result())
