#!/usr/bin/env bash
# The race of "make bench" at tiny sizes, and what is made from its results. No time is judged.
# shellcheck source=tests/cases.sh
. "$(dirname "$0")/cases.sh"
only_among_long_tests
# shellcheck source=tests/launching.sh
. "$(dirname "$0")/launching.sh"

source=$(realpath "$(dirname "$0")/..")

# Runs a script of bench/ in the build folder.
script() {
    [ "$SCIPY_PYTHON" != no ] || exit 77
    (cd "$build" && "$SCIPY_PYTHON" -B "$source/bench/$1" "${@:2}")
}

race() {
    type -P time >/dev/null || exit 77
    OUTCORE_SCRATCH=$PWD script race.py --output "$PWD/race.csv" --repeat 1 "$@" >table.md
}

# The jq condition $1 holds for the list of runs.
runs() {
    jq -eRn '[inputs | split(",")] | .[0] as $names
        | [.[1:][] | [$names, .] | transpose | map({(.[0]): (.[1] | tonumber? // .)}) | add]
        | '"$1" race.csv >/dev/null || complain "not $1: $(cat race.csv)"
}

test_each_solver_reaches_the_tolerance() {
    race --systems "beam:3 stokes:5 small:10"
    runs 'map(select(.solver == "outcore") | .share) == ([range(3) | "", "1/2", "1/4", "1/8"])'
    runs 'map(select(.share == "")) | all(.status == "solved" and .residual <= 1.1e-8
        and .peak_mib > 1 and ((.read + .setup + .solve + .write) / .seconds - 1 | fabs) < 1e-3)'
    if [ -x "$build/bench/peer" ]; then runs 'map(select(.solver != "outcore")) | length == 7'; fi
    grep -q '^| Elastic beam, 576 rows ' table.md
}

test_a_run_that_times_out_is_listed() {
    export OMPI_MCA_odls_base_sigkill_timeout=0 # or mpirun lingers after each failure
    race --systems "" --timeout 0.001 "$source/data/convection-12.mtx"
    runs 'length > 0 and all(.system == "convection-12.mtx" and .status == "timed out" and .seconds == "")'
}

test_the_manual_shows_the_committed_results() {
    cp "$source/doc/performance.md" page.md
    chmod u+w page.md
    script table.py "$source/doc/figures/race.csv" "$PWD/page.md" >/dev/null
    diff page.md "$source/doc/performance.md"
}

test_the_plot_is_drawn() {
    command -v gnuplot >/dev/null || exit 77
    gnuplot -c "$source/doc/figures/race.gp" "$source/doc/figures/race.csv" race.png
    test -s race.png
}

run_cases
