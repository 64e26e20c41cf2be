#!/usr/bin/env bash
# The outcore-words programs, from outside.
# shellcheck source=tests/cases.sh
. "$(dirname "$0")/cases.sh"

ring=$OUTCORE_DATA/ring-12.mtx

# Runs the harness $2, which must exit with the code $1.
sweeps() {
    local code=0
    "$build/outcore-words-$2" "${@:3}" --scratch . >out.csv 2>err || code=$?
    [ "$code" = "$1" ] || complain "${*:2}: exit $code, not $1: $(cat err)"
}

test_powers_from_disk_are_predicted_and_beat_the_classical_products() {
    sweeps 0 powers poisson5:500 --memory 12M --steps 6 --threads 1
    each_line out.csv solve '.rows == 250000 and .entries == 1248000 and
        .bound_words == 1248000 + 7 * 250000 and .flops == .classical_flops and
        .disk_words > 0 and .disk_words < 0.6 * .classical_disk_words and
        (.predicted_disk_words / .disk_words - 1 | fabs) < 0.1'
    each_line out.csv setup '.predicted_disk_words == ""'
}

test_multigrid_from_disk_moves_less_than_ilu0() {
    sweeps 0 amg poisson5:400 --memory 16M --degree 3
    each_line out.csv solve '.status == "solved" and .iterations < 20 and .predicted_disk_words > 0 and
        .disk_words > 0 and .disk_words < 0.5 * .classical_disk_words'
}

test_lists_are_swept_in_all_combinations() {
    sweeps 0 gmres "$ring" --parts=1,2 --order amml --steps 2,3
    [ "$(grep -v setup out.csv | cut -d , -f 1,2 | xargs)" = "--parts,--steps 1,2 1,3 2,2 2,3" ]
    [ "$(awk -F , '{ print NF }' out.csv | sort -u | wc -l)" = 1 ]
    each_line out.csv solve '.parts == .["--parts"] and .steps == .["--steps"] and
        .status == "solved" and .classical_status == "solved" and
        (.redundant_flops > 0) == (.parts > 1) and (.ghost_rows > 0) == (.parts > 1)'
}

test_figures_are_those_of_the_command() {
    { echo '%%MatrixMarket matrix array real general' && echo 144 1 && seq 144 | sed 's/.*/1/'; } >b.mtx
    "$build/outcore" solve "$ring" --rhs b.mtx --method ca-gmres --precond spai --restart 30 \
        --steps 3 --spai-tol 0.2 --report /dev/stdout >report.json
    sweeps 0 spai "$ring" --steps 3 --spai-tol 0.2
    each_line out.csv solve "[.iterations, .factor_entries] ==
        $(jq -c '[.iterations, .factor_entries]' report.json)"
}

test_a_sweep_goes_on_past_too_small_a_budget() {
    sweeps 1 gesp poisson5:40 --memory 64K,64M
    grep -q 'too small' err
    each_line out.csv setup '(.status == "out-of-memory") == (.["--memory"] == "64K")'
    grep -q '^64M,solve,solved,' out.csv
    each_line out.csv solve '.status != "solved" or .predicted_memory_words > 0'
}

test_mistakes_are_named_before_any_line() {
    local mistake
    for mistake in "steps|$ring --steps 2,many" "colour|$ring --colour red" "MATRIX|--steps 2" \
        "value|$ring --steps" "absent.mtx|absent.mtx" "kinds|torus:5"; do
        # shellcheck disable=SC2086 # the arguments are to be split
        "$build/outcore-words-gmres" ${mistake#*|} >out.csv 2>err && return 1
        [ $? = 2 ]
        [ ! -s out.csv ]
        grep -q "${mistake%|*}" err || complain "$mistake: $(cat err)"
    done
}

run_cases
