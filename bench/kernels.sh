#!/usr/bin/env bash
# Behind "make bench-kernels": kernels.sh BUILD_FOLDER [MATRIX_FILE...]
# Sets the kernels against the machine's bandwidth, and against the same algorithms in PETSc.
# PROBLEMS replaces the generated problems, as in PROBLEMS="poisson7:160 ring:500".
set -euo pipefail

build=$(realpath "$1")
shift
work=$(mktemp -d "${OUTCORE_SCRATCH:-$build}/bench.XXXXXX")
trap 'rm -rf "$work"' EXIT
cores=$(nproc)

export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1

outcore() {
    "$build/outcore" "$@" --scratch "$work" --report "$work/report.json" --quiet
}

figure() {
    jq -r "$1" "$work/report.json"
}

# ours LABEL STORE COMMAND OPTION...: the words moved are set against the bandwidth of STORE.
ours() {
    local label=$1 store=$2 rate=$memory_rate phases='"setup", "solve"'
    [ "$store" = memory ] || rate=$disk_rate
    [ "$3" != powers ] || phases='"solve"'
    our_seconds=
    if ! outcore "$3" "$work/A.h5" "${@:4}" 2>/dev/null; then
        printf '  %-38s %s\n' "$label" "$(figure .status)"
        return
    fi
    our_seconds=$(figure "[.seconds[$phases]] | add")
    printf '  %-38s %8.3f s %6d   %3.0f%% of %s\n' "$label" "$our_seconds" "$(figure '.iterations // 0')" \
        "$(figure "800 * (.moved.solve.$store | .words_in + .words_out) / .seconds.solve / ([$rate, 1] | max)")" \
        "$store"
}

# theirs LABEL OPTION...: times PETSc on a rank for each core, beside our last run.
theirs() {
    local result
    [ -x "$build/bench/peer" ] || return 0
    if ! result=$(OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 timeout 900 \
        "${MPIRUN:-mpirun}" -n "$cores" "$build/bench/peer" "$work/A.h5" "${@:2}" 2>/dev/null |
        jq -er 'select(.status == "solved") | "\(.seconds.setup + .seconds.solve) \(.iterations)"'); then
        printf '      %-34s failed\n' "$1"
        return
    fi
    awk -v label="$1" -v ours="$our_seconds" '{
        verdict = ours == "" ? "we lose" : sprintf("%.2f%s", $1 / ours, $1 < ours ? ": we lose" : "")
        printf "      %-34s %8.3f s %6d   %s\n", label, $1, $2, verdict }' <<<"$result"
}

compare() {
    local ca_gmres=(solve --method ca-gmres --precond ca-ilu0 --restart 30) small
    ours "8 powers" memory powers --steps 8 --repeat 5
    theirs "MatMult" -powers 8
    ours "8 powers with ILU0" memory powers --steps 8 --repeat 5 --precond ca-ilu0
    ours "ca-gmres, ca-ilu0" memory "${ca_gmres[@]}"
    small=$(figure '[.memory.peak / 4, 33554432 + 16 * .rows] | max | floor')
    theirs "GMRES(30), block ILU0" -ksp_type gmres -ksp_pc_side right -ksp_rtol 1e-8
    ours "the same in mixed precision" memory "${ca_gmres[@]}" --precision mixed
    ours "in double, in $((small >> 20)) MiB" disk "${ca_gmres[@]}" --memory "$small"
    ours "in mixed precision, in $((small >> 20)) MiB" disk "${ca_gmres[@]}" --memory "$small" --precision mixed
}

read -r memory_rate disk_rate < <(cd "$work" && "$build/bench/bandwidth")
awk -v cores="$cores" '{ printf "%d cores; memory copies %.1f GB/s, the disk moves %.1f GB/s.\n", cores, $1 / 1e9, $2 / 1e9 }' \
    <<<"$memory_rate $disk_rate"
echo "Seconds of set-up and solve, and iterations; then our share of the bandwidth, or their time over ours."
[ -x "$build/bench/peer" ] || echo "PETSc was not found by configure, so there is nothing to compare with."

for problem in ${PROBLEMS-convection:1000 poisson7:100 poisson27:64}; do
    printf '\n%s\n' "${problem/:/ }"
    outcore generate "${problem%:*}" "${problem#*:}" -o "$work/A.h5"
    compare
done
for file in "$@"; do
    printf '\n%s\n' "$file"
    outcore convert "$file" "$work/A.h5"
    compare
done
