"""Progress, Ctrl-C and other signals."""

import contextlib
import gc
import io
import os
import signal
import threading
import time
from functools import partial

import numpy as np
import outcore
import scipy.sparse as sp
from problems import Case, poisson, random

# With these a solve goes on until it is stopped.
ENDLESS = {"method": "gmres", "precond": "none", "restart": 2, "tol": 1e-300, "fallback": False,
           "max_iterations": 10**7}


class Progress(Case):
    def test_a_function_hears_the_residuals(self):
        heard, report = [], {}
        outcore.solve(self.A, self.b, method="gmres", progress=heard.append, report=report)
        last = [each for each in heard if each.iteration is not None][-1]
        self.assertEqual(last.iteration, report["iterations"])
        self.assertLess(last.residual, 1e-8)

    def test_it_is_shown_only_on_request(self):
        for progress, pattern in (True, "^outcore: [a-z]+"), (False, "^$"), (None, "^$"):
            with contextlib.redirect_stderr(io.StringIO()) as shown:
                outcore.solve(self.A, self.b, method="gmres", progress=progress)
            self.assertRegex(shown.getvalue(), pattern)

    def test_its_exception_stops_the_solve(self):
        def stop(progress):
            if progress.iteration:
                raise TimeoutError

        solver = outcore.Solver(poisson(30), progress=stop, **ENDLESS)
        self.assertRaises(TimeoutError, solver.solve, random(900))
        self.assertEqual(solver.report["status"], "cancelled")


class Signals(Case):
    def handle(self, number, handler):
        self.addCleanup(signal.signal, number, signal.signal(number, handler))

    def send_during(self, function_name, number):
        """Another thread sends it, which it can only if the call releases the interpreter."""
        library = outcore._native.library
        function, has_begun = getattr(library, function_name), threading.Event()

        def announcing(*arguments):
            setattr(library, function_name, function)
            has_begun.set()
            return function(*arguments)

        def send():
            if has_begun.wait(60):
                time.sleep(0.02)
                os.kill(os.getpid(), number)

        setattr(library, function_name, announcing)
        sender = threading.Thread(target=send)
        sender.start()
        self.addCleanup(sender.join)

    def test_ctrl_c_stops_a_solve_and_keeps_its_checkpoint(self):
        self.handle(signal.SIGINT, signal.default_int_handler)
        A, b, checkpoint = poisson(200), random(40000), self.folder / "state.h5"
        solver = outcore.Solver(A, **ENDLESS)
        self.send_during("outcore_solver_solve_vectors", signal.SIGINT)
        self.assertRaises(KeyboardInterrupt, solver.solve, b, checkpoint=checkpoint)
        self.assertEqual(solver.report["status"], "cancelled")
        self.assertTrue(checkpoint.exists())
        self.assertIs(signal.getsignal(signal.SIGINT), signal.default_int_handler)
        self.assert_close(A @ solver.solve(b, tol=0.5), b, 0.5)

    def test_ctrl_c_stops_a_set_up(self):
        self.handle(signal.SIGINT, signal.default_int_handler)
        A, report = sp.kronsum(poisson(50), poisson(7)), {}
        self.send_during("outcore_solver_create", signal.SIGINT)
        with self.assertRaises(KeyboardInterrupt):
            outcore.solve(A, random(A.shape[0]), method="gesp", report=report)
        self.assertEqual(report["status"], "stopped")

    def test_ctrl_c_breaks_into_a_slow_callback(self):
        self.handle(signal.SIGINT, signal.default_int_handler)
        went_on = []

        def interrupted(r):
            signal.raise_signal(signal.SIGINT)
            went_on.append(True)
            return r

        inner = outcore.Solver(self.A, precond=interrupted)
        self.assertRaises(KeyboardInterrupt, outcore.solve, self.A, self.b, precond=inner.inverse())
        self.assertEqual(went_on, [])

    def test_the_exception_of_another_handler_passes_through(self):
        def time_out(number, frame):
            raise TimeoutError

        self.handle(signal.SIGALRM, time_out)
        self.send_during("outcore_solver_solve_vectors", signal.SIGALRM)
        self.assertRaises(TimeoutError, outcore.solve, poisson(200), random(40000), **ENDLESS)

    def test_interruptions_at_any_moment_are_heard_and_do_no_harm(self):
        self.handle(signal.SIGALRM, signal.default_int_handler)
        solver = outcore.Solver(self.A, precond=lambda r: r)
        calls = partial(solver.solve, self.b), partial(solver.preconditioner().matvec, self.b)
        gc.collect()  # or a signal might strike the finalizer of an earlier test, and be dropped
        for k, delay in enumerate(np.linspace(1e-5, 1e-3, 400)):
            with self.assertRaises(KeyboardInterrupt):
                signal.setitimer(signal.ITIMER_REAL, delay)
                for _ in range(10000):
                    calls[k % 2]()
        self.assert_solves(self.A, self.b, solver.solve(self.b))

    def test_a_handler_that_was_saved_during_a_call_still_raises_afterwards(self):
        self.handle(signal.SIGINT, signal.default_int_handler)
        saved = []
        outcore.solve(self.A, self.b,
                      precond=lambda r: saved.append(signal.getsignal(signal.SIGINT)) or r)
        self.assertRaises(KeyboardInterrupt, saved[0], signal.SIGINT, None)

    def test_a_handler_that_raises_nothing_stops_nothing(self):
        heard = []
        self.handle(signal.SIGINT, lambda number, frame: heard.append(number))
        x = outcore.solve(self.A, self.b, precond=lambda r: signal.raise_signal(signal.SIGINT) or r)
        self.assert_solves(self.A, self.b, x)
        self.assertTrue(heard)
