#!/usr/bin/env bash
# What releases have stored still opens, and what they offered is still there.
# shellcheck source=tests/cases.sh
. "$(dirname "$0")/cases.sh"

released=$OUTCORE_DATA/format-1

reports() { jq -e "$1" report.json >/dev/null || complain "not $1: $(head -40 report.json)"; }

# Solves with the matrix $1 and the options that follow. x must be ones, with no imaginary part.
solves() {
    "$build/outcore" solve "$released/$1.mtx" "${@:2}" --fallback no --tol 1e-10 --quiet \
        -o x.mtx --report report.json
    awk 'NR > 2 && ($1 - 1)^2 + $2^2 < 1e-16 { right++ } END { exit right != 36 }' x.mtx
}

# Refinement would make up for factors that were misread.
test_complete_factors_of_version_1() {
    solves real --factors "$released/gesp.h5" --refine no
    solves complex --factors "$released/gesp-complex.h5" --refine no
    solves shifted --factors "$released/gesp-matched.h5" --refine no
    reports '.determinant_sign == -1 and (.log_determinant - 124.4869296 | fabs) < 1e-6'
}

test_complete_factors_of_version_2() {
    released=$OUTCORE_DATA/format-2
    solves definite --factors "$released/cholesky.h5" --refine no
    reports '.method == "cholesky" and .inertia.positive == 36 and (.log_determinant - 44.4358620 | fabs) < 1e-6'
    solves indefinite --factors "$released/ldlt.h5" --refine no
    reports '.inertia.negative == 10 and .inertia_status == "certain"'
    solves hermitian --factors "$released/ldlt-hermitian.h5" --refine no
    reports '.inertia.negative == 3'
    solves indefinite --factors "$released/gesp-mixed.h5"
    reports '.precision == "mixed" and .iterations <= 3'
}

# The saved kind $2 for the matrix $1 took its release $3 iterations.
preconditions() {
    solves "$1" --factors "$released/$2.h5" --method gmres
    reports ".preconditioner == \"$2\" and .iterations <= $3 + 1"
}

test_preconditioners_of_version_1() {
    preconditions real ca-ilu0 9
    preconditions shifted ilu 6
    preconditions real spai 14
    preconditions real fsai 7
}

test_a_checkpoint_of_version_1() {
    cat "$released/checkpoint.h5" >state.h5
    solves real --method gmres --precond none --checkpoint state.h5
    reports '.resumed_at == 8 and (.history[0] - 0.24324108 | fabs) < 1e-7'
}

test_released_options_are_still_offered() {
    for command in $(cut -d' ' -f1 "$released/options.txt" | uniq); do
        "$build/outcore" "$command" --help=all | grep -oE '^  (-., )?--[a-z-]+' | sed "s/.*--/$command --/"
    done >offered
    if grep -vxFf offered "$released/options.txt"; then return 1; fi
}

test_released_symbols_are_still_exported() {
    for library in liboutcore liboutcore-mpi; do
        [ $library = liboutcore ] || [ -e "$build/$library.la" ] || continue
        nm -D --defined-only "$build/.libs/$library.so.0" | awk '{ print $3 }' >exported
        if sed -n "s/^$library //p" "$released/symbols.txt" | grep -vxFf exported; then return 1; fi
    done
}

run_cases
