#!/usr/bin/env bash
# The solver's tests and the command under mpirun. Lone processes have tests of their own.
# shellcheck source=tests/cases.sh
. "$(dirname "$0")/cases.sh"
only_among_long_tests
# shellcheck source=tests/launching.sh
. "$(dirname "$0")/launching.sh"

export OUTCORE_TEST_LAUNCHED=1
script=$(realpath "$0")

# The inner cases are not counted again.
quietly() {
    "$@" >log 2>&1 || { sed 's/^/  /' log && return 1; }
}

# $OUTCORE_TEST_RANKS may name fewer than all of 1, 2 and 4, and $OUTCORE_TEST_PROGRAMS other programs.
solver_tests_on() {
    [[ ${OUTCORE_TEST_RANKS:-$1} == *$1* ]] || exit 77
    for program in ${OUTCORE_TEST_PROGRAMS:-powers gmres solver gesp refinement symmetric precision inverses recurrences ilu strategy answers preconds multigrid hierarchy vector_layer checkpoint stopping complex_iterative transposed batches ca_cg gauss_seidel}; do
        quietly on "$1" "$build/tests/test_$program"
    done
}

test_solver_tests_on_one_rank() { solver_tests_on 1; }
test_solver_tests_on_two_ranks() { solver_tests_on 2; }
test_solver_tests_on_four_ranks() { solver_tests_on 4; }
test_the_main_solver_tests_on_four_ranks() {
    for program in solver gesp hierarchy; do quietly on 4 "$build/tests/test_$program"; done
}
test_complex_numbers_on_three_ranks() { quietly on 3 "$build/tests/test_complex"; }
test_arrays_on_three_ranks() { quietly on 3 "$build/tests/test_arrays"; }
test_a_function_on_three_ranks() { quietly on 3 "$build/tests/test_matrix_free"; }
test_mixed_precision_on_three_ranks() { quietly on 3 "$build/tests/test_single_basis"; }
test_survey_on_three_ranks() { quietly on 3 "$build/tests/test_survey"; }
test_shares_on_three_ranks() { quietly on 3 "$build/tests/test_shares"; }
test_shares_on_eight_ranks() { quietly on 8 "$build/tests/test_shares"; }
test_rank_store_on_three_ranks() { quietly on 3 "$build/tests/test_ranks"; }
test_rank_store_on_four_ranks() { quietly on 4 "$build/tests/test_ranks"; }

test_example() {
    on 3 "$build/doc/examples/solve_mpi" >three
    on 1 "$build/doc/examples/solve_mpi" >one
    [ "$(cut -d ' ' -f 3 three)" = "$(cut -d ' ' -f 3 one)" ]
}

test_a_harness_counts_fewer_messages_than_the_classical_method() {
    on 3 "$build/outcore-words-gmres" poisson5:60 --parts 3 --steps 2,5 >out.csv
    [ "$(wc -l <out.csv)" = 5 ]
    each_line out.csv solve '.ranks == 3 and .status == "solved" and .network_words > 0 and
        .network_messages < .classical_network_messages and .reductions < .classical_reductions'
}

test_commands_write_what_one_process_does() {
    local options=(--order amml --parts 4 --steps 3 --quiet)
    for way in alone launched; do
        run=("$build/outcore")
        [ $way = alone ] || run=(on 3 "${run[@]}")
        "${run[@]}" generate convection 70 -o $way.h5 --quiet
        "${run[@]}" convert $way.h5 $way-a.mtx --quiet
        "${run[@]}" powers $way.h5 -o $way-v.mtx "${options[@]}"
        "${run[@]}" solve $way-a.mtx --rhs $way-v.mtx -o $way-x.mtx "${options[@]}" --report $way.json
        "${run[@]}" solve $way.h5 -o $way-y.mtx "${options[@]}"
        "${run[@]}" factor $way.h5 -o $way-f.h5 "${options[@]}"
        "$build/outcore" convert $way-f.h5:/U $way-u.mtx --quiet
    done
    for result in a v x y u; do cmp alone-$result.mtx launched-$result.mtx; done
    jq -e '.ranks == 3 and .moved.solve.network.words_in > 0' launched.json >/dev/null
}

test_ranks_share_the_right_hand_side_of_the_matrix_file() {
    printf '%s\n' T '4 1 1 1 1' 'IUA 3 3 3' '(4I2) (3I2) (3I2) (3I2)' 'F 1' '1 2 3 4' '1 2 3' '1 2 4' '5 6 8' >a.rua
    on 2 "$build/outcore" solve a.rua --method gesp -o x.mtx --quiet
    [ "$(tail -n 3 x.mtx | xargs)" = '5 3 2' ]
}

test_a_right_hand_side_may_be_on_rank_zero_alone() {
    printf '%s\n' '%%MatrixMarket matrix coordinate real general' '3 3 3' '1 1 1' '2 2 2' '3 3 4' >a.mtx
    mkdir 0 1
    printf '%s\n' 5 6 8 >0/b.txt
    # shellcheck disable=SC2016
    on 2 sh -c 'cd "${OMPI_COMM_WORLD_RANK:-$PMI_RANK}" && exec "$@"' sh \
        "$build/outcore" solve ../a.mtx --rhs b.txt --method gesp -o ../x.mtx --quiet
    [ "$(tail -n 3 x.mtx | xargs)" = '5 3 2' ]
}

test_a_sum_that_overflows_is_named_by_its_row_in_the_file() {
    printf '%s\n' '%%MatrixMarket matrix coordinate real general' '4 4 2' '4 1 1e308' '4 1 1e308' >a.mtx
    on 2 "$build/outcore" solve a.mtx 2>errors && return 1
    grep -q 'row 4, column 1' errors
}

test_the_budget_needed_by_ranks_with_ghosts_is_modest() {
    "$build/outcore" generate convection 70 -o a.h5 --quiet
    on 2 "$build/outcore" solve a.h5 --parts 2 --steps 3 --quiet --report r.json
    jq -e '.ghost_rows > 0 and .memory.needed < 1e8' r.json
}

test_the_model_of_time_follows_the_counts_of_a_report() {
    local model
    model=$(dirname "$script")/../doc/examples/ranks.jq
    "$build/outcore" generate poisson5 60 -o A.mtx --quiet
    on 3 "$build/outcore" solve A.mtx --method cg --precond jacobi --parts 3 --quiet --report r.json
    # With a free network, as many ranks lose half their time as the work is times the serial part.
    jq -rf "$model" r.json --arg latency 0 --arg network 1e300 --arg memory 1e300 \
        --arg flops "$(jq .flops r.json)" --arg serial 0.0101 >out
    grep -qx 'the overhead equals the work at 100 ranks' out
    jq -rf "$model" r.json --arg latency 1 | grep -qx 'the overhead equals the work at 2 ranks'
}

test_a_warning_through_the_launcher_saves_x_and_the_checkpoint() {
    local code=0
    "$build/outcore" generate poisson5 150 -o A.h5 --quiet
    "$MPIRUN" -n 2 "$build/outcore" solve A.h5 --method gmres --precond none --fallback no --tol 0 \
        --restart 2 --max-iterations 1e9 --checkpoint state.h5 --checkpoint-every 0 -o x.h5 \
        --report report.json </dev/null >log 2>&1 &
    while [ ! -e state.h5 ] && kill -0 $!; do sleep 0.02; done
    kill -USR1 $!
    wait $! || code=$?
    [ $code = 1 ] || complain "exit code $code: $(cat log)"
    jq -e '.status == "cancelled"' report.json >/dev/null
    [ -s x.h5 ]
}

expect_one_message() {
    local code=$1 words=$2 status=0
    on 3 "$build/outcore" "${@:3}" 2>errors || status=$?
    [ $status = "$code" ] || complain "exit code $status: $(cat errors)"
    [ "$(grep -c '^outcore: ' errors)" = 1 ] || complain "$(cat errors)"
    grep -q "$words" errors
}

test_a_failure_gives_one_message_and_its_exit_code() {
    printf '%s\n' '%%MatrixMarket matrix coordinate real general' '3 3 4' '1 1 1' '2 2 1' '3 1 1' '3 3 0' >pivot.mtx
    expect_one_message 1 'zero pivot in row 3' solve pivot.mtx --precond ca-ilu0 --scale none --method gmres --parts 3
    expect_one_message 2 'cannot open' solve missing.mtx
    expect_one_message 2 'cannot share a pipe' solve -
    mkfifo pipe
    expect_one_message 2 'cannot share a pipe' solve pivot.mtx --rhs pipe
    expect_one_message 3 'report' solve pivot.mtx --report missing/report.json
}

# With OUTCORE_TEST_PROGRAMS, only those programs run.
if [ -n "${OUTCORE_TEST_PROGRAMS-}" ]; then
    for name in $(compgen -A function test_ | grep -v ^test_solver_tests); do unset -f "$name"; done
fi

run_cases
