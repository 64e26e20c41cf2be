#!/usr/bin/env bash
# The command's progress bar, and its answer to signals.
# shellcheck source=tests/cases.sh
. "$(dirname "$0")/cases.sh"

ring=$OUTCORE_DATA/ring-12.mtx

# A shell would have its background jobs ignore SIGINT.
start() {
    env --default-signal=INT "$build/outcore" "$@" --report report.json 2>err &
    job=$!
}

ends_with() {
    local code=0
    wait "$job" || code=$?
    [ $code = "$1" ] || complain "exit $code, not $1: $(cat err)"
}

await_file() {
    while [ ! -e "$1" ] && kill -0 "$job"; do sleep 0.02; done
}

# The matrix comes through a pipe, and only after the signal $1.
stop_early() {
    start "$2" pipe "${@:3}" >out
    exec 3>pipe
    kill "-$1" "$job"
    sleep 0.2
    cat "$ring" >&3 || true
    exec 3>&-
    ends_with 1
    grep -q 'stopped on request while' err
    jq -e '.status == "stopped"' report.json >/dev/null
    [ ! -s out ]
    [ "$(cat x.mtx state.h5 | xargs)" = 'old old' ]
}

test_a_run_that_is_stopped_early_writes_only_its_report() {
    mkfifo pipe
    echo old | tee x.mtx >state.h5
    for signal in INT TERM USR1; do
        stop_early $signal solve -o x.mtx --checkpoint state.h5
    done
    stop_early INT factor -o x.h5
    stop_early TERM powers --steps 2 -o x.mtx
    stop_early USR1 convert x.mtx
    stop_early INT info
    [ ! -e x.h5 ]
}

start_endless_solve() {
    start solve A.h5 --method gmres --precond none --fallback no --restart 2 --tol 0 \
        --max-iterations 1e9 --checkpoint state.h5 --checkpoint-every 0 -o x.h5 >out
    await_file state.h5
}

test_each_signal_ends_an_iteration_with_x_and_a_checkpoint() {
    "$build/outcore" generate poisson5 150 -o A.h5 --quiet
    for signal in INT TERM USR1; do
        rm -f state.h5 x.h5
        start_endless_solve
        kill -$signal "$job"
        ends_with 1
        jq -e '.status == "cancelled"' report.json >/dev/null
        [ -s x.h5 ]
    done
}

# It writes checkpoints most of the time.
test_a_kill_leaves_a_checkpoint_that_resumes() {
    "$build/outcore" generate poisson5 150 -o A.h5 --quiet
    for delay in 0.01 0.02 0.03; do
        start_endless_solve
        sleep $delay
        kill -KILL "$job"
        ends_with 137
        "$build/outcore" solve A.h5 --method cg --checkpoint state.h5 >out
        grep -q 'resumed at' out
    done
}

# The summary goes to a pipe that is full, so the run cannot end by itself.
test_a_second_signal_ends_the_process_unless_it_is_a_warning() {
    mkfifo full
    exec 3<>full
    dd if=/dev/zero of=full oflag=nonblock status=none 2>/dev/null || true
    start solve "$ring" -o x.mtx >&3
    await_file x.mtx
    for signal in INT USR1; do
        kill -$signal "$job"
        sleep 0.3
    done
    kill -TERM "$job"
    ends_with 143
}

test_only_a_terminal_shows_progress() {
    command -v script >/dev/null || exit 77
    script -qec "'$build/outcore' convert '$ring' A.h5" /dev/null >shown </dev/null
    grep -qE '\[[# ]{30}\] reading' shown
    script -qec "'$build/outcore' convert '$ring' B.h5 --quiet" /dev/null >shown </dev/null
    "$build/outcore" convert "$ring" C.h5 >out 2>>shown
    [ ! -s shown ]
}

run_cases
