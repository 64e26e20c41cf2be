"""Runs the tests that the arguments name, or all, and prints as cmocka does."""

import sys
import unittest
import warnings
from pathlib import Path


class Result(unittest.TestResult):
    def startTest(self, test):
        super().startTest(test)
        self.problems_before = len(self.errors), len(self.failures), len(self.skipped)
        print(f"[ RUN      ] {test.id()}", flush=True)

    def stopTest(self, test):
        errors, failures, skipped = self.problems_before
        problems = self.errors[errors:] + self.failures[failures:]
        for case, traceback in problems:
            print(case, traceback, sep="\n")
        outcome = "  FAILED  " if problems else "  SKIPPED " if self.skipped[skipped:] else "OK "
        print(f"[{outcome:>10}] {test.id()}", flush=True)


def main():
    names = sys.argv[1:] or sorted(path.stem for path in Path(__file__).parent.glob("test_*.py"))
    tests = unittest.defaultTestLoader.loadTestsFromNames(names)
    warnings.simplefilter("error", RuntimeWarning)  # so that an unexpected SolveWarning fails
    result = tests.run(Result())
    return 0 if result.testsRun and result.wasSuccessful() else 1


if __name__ == "__main__":
    sys.exit(main())
