#!/usr/bin/env bash
# The command under limits on its address space, and with far more threads than it can afford.
# shellcheck source=tests/cases.sh
. "$(dirname "$0")/cases.sh"

# The sanitizers map terabytes, and keep much of that resident.
skip_if_sanitized() {
    if grep -q '^SANITIZER_CFLAGS = -' "$build/Makefile"; then exit 77; fi
}

# Solves under "ulimit $1" of $2 MiB, and prints the exit code. Further arguments are options.
solve_within() {
    (
        ulimit "$1" $(($2 * 1024))
        timeout -s KILL 60 "$build/outcore" solve A.h5 --method gesp --quiet "${@:3}" 2>err
    ) && echo 0 || echo $?
}

test_any_limit_gives_a_solution_or_a_clear_refusal() {
    skip_if_sanitized
    "$build/outcore" generate poisson7 14 -o A.h5 --quiet
    for kind in -v -d; do
        for mebibytes in 100 160 220 280 340 460 700; do
            for threads in auto 8; do
                code=$(solve_within $kind $mebibytes --threads $threads)
                case $code in
                0) ;;
                3) grep -q '^outcore: ' err ;;
                127) grep -q 'loading shared libraries' err ;;
                *) complain "ulimit $kind of $mebibytes MiB: exit $code: $(cat err)" ;;
                esac
            done
        done
        [ "$code" = 0 ]
    done
}

test_the_default_budget_fits_the_limit() {
    skip_if_sanitized
    "$build/outcore" generate poisson7 10 -o A.h5 --quiet
    for kind in -v -d; do
        [ "$(solve_within $kind 1000 --report report.json)" = 0 ]
        jq -e '.memory.budget / 1048576 | 50 < . and . < 500' report.json >/dev/null
    done
}

test_files_need_no_room_for_blas() {
    skip_if_sanitized
    ulimit -d $((100 * 1024))
    timeout -s KILL 60 "$build/outcore" generate poisson7 10 -o A.h5 --quiet
}

test_many_threads_keep_to_the_budget() {
    skip_if_sanitized
    [ "$SCIPY_PYTHON" != no ] || exit 77
    "$build/outcore" generate poisson7 30 -o A.h5 --quiet
    "$SCIPY_PYTHON" - "$build/outcore" solve A.h5 --method gesp --memory 64M --threads 512 <<'END' >out
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
assert resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss <= (64 + 48) * 1024
END
}

run_cases
