#!/usr/bin/env bash
# The command reads what NumPy, SciPy and h5py write, and they read what it writes.
# shellcheck source=tests/cases.sh
. "$(dirname "$0")/cases.sh"

tests=$(realpath "$(dirname "$0")")

with_scipy() {
    [ "$SCIPY_PYTHON" != no ] || exit 77
    "$SCIPY_PYTHON" "$tests/scipy_files.py" "$build/outcore" "$1"
}

test_every_layout_and_type_is_read() { with_scipy reading; }

test_the_obvious_variables_are_taken_and_others_named() { with_scipy choosing; }

test_lzf_is_read() { with_scipy lzf; }

test_every_output_is_loaded_exactly() { with_scipy writing; }

test_ranks_share_the_files() {
    [ -e "$build/liboutcore-mpi.la" ] && [ -x "$MPIRUN" ] || exit 77
    # shellcheck source=tests/launching.sh
    . "$tests/launching.sh"
    with_scipy systems
    on 2 "$build/outcore" solve A.npz --rhs b.npy -o x.mat --quiet
    on 2 "$build/outcore" solve both.mat -o x.npz --quiet
    with_scipy solved
}

run_cases
