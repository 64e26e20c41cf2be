#!/usr/bin/env bash
# The PETSc plug-in, loaded by options alone.
# shellcheck source=tests/cases.sh
. "$(dirname "$0")/cases.sh"
# shellcheck source=tests/launching.sh
. "$(dirname "$0")/launching.sh"

export LD_LIBRARY_PATH=$build/.libs${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}
# A rank that went on after a failure would wait for the others forever.
export CMOCKA_TEST_ABORT=1
plugin=(-dll_append "$build/.libs/liboutcore-petsc.so")

# The inner cases are not counted again.
cases_on() {
    on "$1" "$build/tests/petsc_cases" "${plugin[@]}" >log 2>&1 || { sed 's/^/  /' log && return 1; }
}

test_cases_on_one_rank() { cases_on 1; }
test_cases_on_three_ranks() { cases_on 3; }

# Without the rotation, multigrid takes several times as many iterations.
test_the_example_passes_on_its_rigid_motions() {
    on 2 "$build/doc/examples/petsc_truss" "${plugin[@]}" -ksp_type cg -pc_type outcore \
        -pc_outcore_precond amg -ksp_view ::ascii_info_detail -options_left -malloc_dump >out 2>&1
    awk '$1 == "iterations" && $2 <= 25 && $4 <= 1e-6 { solved++ } END { exit solved != 3 }' out
    grep -q '"near_null_vectors": 3' out
    grep -q 'set-ups: 1, and with new values alone: 2' out
    grep -q 'no unused options' out
    if grep 'bindings/petsc' out; then return 1; fi
}

run_cases
