#!/usr/bin/env bash
# shellcheck source=tests/cases.sh
. "$(dirname "$0")/cases.sh"

source=$(realpath "$(dirname "$0")/..")

test_the_library_exports_what_the_header_declares_and_no_more() {
    grep -h '^OUTCORE_API' "$source/include/outcore/outcore.h" "$source/ooc/transport.h" |
        grep -o 'outcore_[a-z_]*(' | tr -d '(' | sort >declared
    nm -D --defined-only "$build/.libs/liboutcore.so" | awk '{ print $3 }' | sort >exported
    diff declared exported
}

test_the_library_neither_prints_nor_exits() {
    nm -D --undefined-only "$build/.libs/liboutcore.so" >imported
    grep -qw calloc imported
    if grep -Ew 'stdout|stderr|printf|puts|perror|exit|abort' imported; then return 1; fi
    # Only the child that runs METIS ends itself.
    nm -A --undefined-only "$build/.libs/liboutcore_internal.a" | grep -w _exit >exits
    if grep -v 'subprocess\.o' exits; then return 1; fi
}

# HDF5's build for MPI brings MPI along, and even then the library calls none of it.
test_the_library_does_not_link_mpi() {
    if nm -D --undefined-only "$build/.libs/liboutcore.so" | grep ' MPI_'; then return 1; fi
    objdump -p "$build/.libs/liboutcore.so" | grep NEEDED >needed
    if ! grep -q 'libhdf5.*mpi' needed && grep libmpi needed; then return 1; fi
}

run_cases
