#!/usr/bin/env bash
# The Python package in the source tree, on the library in the build folder. Arguments name tests,
# as in "test_solver" or "test_solver.Updates".
set -eu
here=$(realpath "$(dirname "$0")")

skip() {
    printf '[ RUN      ] python\n%s\n[  SKIPPED ] python\n' "$1"
    exit 77
}

[ -z "${SANITIZER_CFLAGS-}" ] || skip "an interpreter cannot load a library that has the sanitizers"
"${PYTHON:=python3}" -c 'import scipy' 2>/dev/null || skip "$PYTHON has no SciPy"

export OUTCORE_LIBRARY=$PWD/.libs OUTCORE_SCRATCH=$PWD PYTHONPATH=$here/..:$here
export PYTHONDONTWRITEBYTECODE=1
exec "$PYTHON" "$here/run.py" "$@"
