#!/usr/bin/env bash
# Which processes take themselves for ranks. Other launchers than ours are played by their variables.
# shellcheck source=tests/cases.sh
. "$(dirname "$0")/cases.sh"
only_among_long_tests
# shellcheck source=tests/launching.sh
. "$(dirname "$0")/launching.sh"

solve=("$build/outcore" solve "$OUTCORE_DATA/ring-12.mtx" --threads 1 --report /dev/stdout)
without_mpi=("$build/tests/outcore_without_mpi" "${solve[@]:1}")

need_mpi() { if "$build/outcore" --version | grep -x 'MPI: none' >/dev/null; then exit 77; fi; }

# The command that follows gives reports whose numbers of ranks are the list $1.
runs_as() {
    "${@:2}" >out
    [ "$(grep -oE '"ranks": *[0-9]+' out | grep -oE '[0-9]+' | paste -sd,)" = "$1" ] ||
        complain "${*:2}: not $1: $(grep ranks out)"
}

stops() {
    local code=0
    "${@:2}" >out 2>err || code=$?
    { [ $code = 2 ] && grep -q -- "$1" err && [ ! -s out ]; } || complain "${*:2}: exit $code: $(cat err)"
}

test_a_batch_script_or_a_single_task_runs_alone() {
    runs_as 1 env SLURM_JOB_ID=7 SLURM_NTASKS=4 SLURM_PROCID=0 "${solve[@]}"
    runs_as 1 env SLURM_NTASKS=4 SLURM_STEP_NUM_TASKS=1 "${solve[@]}"
    runs_as 1 env SLURM_STEP_NUM_TASKS=4 SLURM_PTY_PORT=1 "${solve[@]}"
    runs_as 1 env OMPI_COMM_WORLD_SIZE=1 "${without_mpi[@]}"
}

test_copies_that_cannot_meet_are_stopped() {
    stops OUTCORE_MPI=no env SLURM_STEP_NUM_TASKS=4 "${solve[@]}"
    stops OUTCORE_MPI=no env SLURM_STEP_NUM_TASKS=4 "$build/outcore-words-gmres" "${solve[2]}"
    for sign in OMPI_COMM_WORLD_SIZE=2 PMI_SIZE=2 PMIX_RANK=1 SLURM_STEP_NUM_TASKS=2; do
        stops "$sign.*has no MPI" env $sign "${without_mpi[@]}"
        runs_as 1 env $sign OUTCORE_MPI=no "${without_mpi[@]}"
    done
    stops 'has no MPI' env OUTCORE_MPI=yes "${without_mpi[@]}"
    stops 'need auto, yes or no' env OUTCORE_MPI=off "${solve[@]}"
}

test_the_launcher_of_another_mpi_is_named() {
    local foreign=(OMPI_COMM_WORLD_SIZE=2 OMPI_COMM_WORLD_RANK=0)
    need_mpi
    if "$build/outcore" --version | grep 'Open MPI' >/dev/null; then foreign=(PMI_SIZE=2 PMI_RANK=0); fi
    stops "${foreign[0]}.*finds only one" env "${foreign[@]}" "${solve[@]}"
}

test_the_switch_decides() {
    need_mpi
    runs_as 1,1 on 2 env OUTCORE_MPI=no "${solve[@]}"
    runs_as 2 on 2 env OUTCORE_MPI=yes "${solve[@]}"
}

test_a_wrapper_passes_the_rank_on_but_a_rank_does_not() {
    need_mpi
    runs_as 2 on 2 sh -c '"$@"; exit' sh "${solve[@]}"
    runs_as 1,1 on 2 "$build/tests/mpi_parent" "${solve[@]}"
    runs_as 1 "$build/tests/mpi_parent" "${solve[@]}"
}

test_all_ranks_hear_that_an_output_is_refused() {
    need_mpi
    cp "$OUTCORE_DATA/ring-12.mtx" A.mtx
    stops 'would overwrite the matrix' on 2 "$build/outcore" solve A.mtx -o A.mtx
}

run_cases
