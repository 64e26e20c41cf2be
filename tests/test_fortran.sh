#!/usr/bin/env bash
# The Fortran module, compiled as its users do.
# shellcheck source=tests/cases.sh
. "$(dirname "$0")/cases.sh"

source=$(realpath "$(dirname "$0")/..")
module=$source/bindings/fortran/outcore.f90
header=$source/include/outcore/outcore.h

# run FILE [FLAG...]
run() {
    [ "$FORTRAN" != no ] || exit 77
    # shellcheck disable=SC2086 # the flags are to be split
    "$FORTRAN" -std=f2018 -Wall -Wextra -Werror -fcheck=bounds,pointer $SANITIZER_CFLAGS "${@:2}" \
        "$module" "$1" -L"$build/.libs" -Wl,-rpath,"$build/.libs" -loutcore -o program
    OUTCORE_SCRATCH=. ./program
}

test_cases() { run "$source/tests/fortran_cases.f90"; }
test_cases_with_long_default_integers() { run "$source/tests/fortran_cases.f90" -fdefault-integer-8; }

test_the_example_finds_the_temperatures() {
    run "$source/doc/examples/heat.f90" >out
    grep -q 'middle: 1.000000' out
    grep -q 'conductivity: 0.500000' out
}

test_the_module_has_every_call_and_constant_of_the_header() {
    grep '^OUTCORE_API' "$header" | grep -o 'outcore_[a-z_]*(' | tr -d '(' >calls
    grep -q outcore_solver_solve calls
    grep -oE 'OUTCORE_[A-Z0-9_]+ = [0-9]+' "$header" >constants
    {
        echo 'use outcore'
        sed 's/^/use outcore, only: /' calls
        sed 's/\(.*\) = \(.*\)/if (\1 \/= \2) error stop "\1"/' constants
        echo end
    } >constants.f90
    run constants.f90
}

run_cases
