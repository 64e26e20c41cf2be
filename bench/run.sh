#!/usr/bin/env bash
# The benchmark behind "make bench": run.sh BUILD_FOLDER [MATRIX_FILE...]
# PROBLEMS replaces the generated problems, as in PROBLEMS="poisson7:160 ring:500".
set -euo pipefail

build=$(realpath "$1")
shift
work=$(mktemp -d "${OUTCORE_SCRATCH:-$build}/bench.XXXXXX")
trap 'rm -rf "$work"' EXIT
cores=$(nproc)
largest_direct=300000 # rows

export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1

outcore() {
    "$build/outcore" "$@" --scratch "$work" --report "$work/report.json" --quiet
}

figure() {
    jq -r "$1" "$work/report.json"
}

# Times one of our runs, whose moved words are set against the bandwidth of the store that is named.
ours() {
    local label=$1 store=$2 rate=$memory_rate phases='"setup", "solve"' phase=solve
    [ "$store" = memory ] || rate=$disk_rate
    [ "$3" != powers ] || phases='"solve"'
    our_seconds=
    if ! outcore "$3" "$work/A.h5" "${@:4}" 2>/dev/null; then
        printf '  %-38s %s\n' "$label" "$(figure .status)"
        return
    fi
    [[ ! $(figure .method) =~ gesp|cholesky ]] || phase=setup
    our_seconds=$(figure "[.seconds[$phases]] | add")
    printf '  %-38s %8.3f s %6d   %3.0f%% of %s\n' "$label" "$our_seconds" "$(figure .iterations)" \
        "$(figure "800 * (.moved.$phase.$store | .words_in + .words_out) / .seconds.$phase / ([$rate, 1] | max)")" \
        "$store"
}

# Times PETSc on a rank for each core, beside our last run.
theirs() {
    local result
    [ -x "$build/bench/peer" ] || return 0
    if ! result=$(OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 timeout 900 \
        "${MPIRUN:-mpirun}" -n "$cores" "$build/bench/peer" "$work/A.h5" "${@:2}" 2>/dev/null); then
        printf '      %-34s failed, or is not installed\n' "$1"
        return
    fi
    awk -v label="$1" -v ours="$our_seconds" '{
        verdict = ours == "" ? "we lose" : sprintf("%.2f%s", $1 / ours, $1 < ours ? ": we lose" : "")
        printf "      %-34s %8.3f s %6d   %s\n", label, $1, $2, verdict }' <<<"$result"
}

compare() {
    local gmres=(-ksp_type gmres -ksp_pc_side right) rows small
    ours "8 powers" memory powers --steps 8 --repeat 5
    theirs "MatMult" -powers 8
    ours "8 powers with ILU0" memory powers --steps 8 --repeat 5 --precond ca-ilu0
    ours "ca-gmres, ca-ilu0" memory solve --method ca-gmres --precond ca-ilu0 --restart 30
    rows=$(figure .rows)
    small=$(figure '[.memory.peak / 4, 33554432 + 16 * .rows] | max | floor')
    theirs "GMRES(30), block ILU0" "${gmres[@]}"
    theirs "BiCGStab, block ILU0" -ksp_type bcgs -ksp_pc_side right
    theirs "GMRES(30), BoomerAMG" "${gmres[@]}" -pc_type hypre
    ours "the same in $((small >> 20)) MiB" disk solve --method ca-gmres --precond ca-ilu0 --restart 30 --memory "$small"
    ours "bicgstab, ilu" memory solve --method bicgstab --precond ilu
    theirs "BiCGStab, block ILU(1)" -ksp_type bcgs -ksp_pc_side right -sub_pc_factor_levels 1
    theirs "BiCGStab, Euclid(1)" -ksp_type bcgs -ksp_pc_side right -pc_type hypre -pc_hypre_type euclid -pc_hypre_euclid_level 1
    ours "ca-gmres, psm" memory solve --method ca-gmres --precond psm --power 1 --threshold 0 --restart 30
    theirs "GMRES(30), ParaSails" "${gmres[@]}" -pc_type hypre -pc_hypre_type parasails \
        -pc_hypre_parasails_nlevels 0 -pc_hypre_parasails_thresh 0 -pc_hypre_parasails_filter 0
    [ "$rows" -le $largest_direct ] || return 0
    ours "gesp" memory solve --method gesp
    for package in mumps superlu_dist; do
        theirs $package -ksp_type preonly -pc_type lu -pc_factor_mat_solver_type $package
    done
    ours "gesp in 256 MiB" disk solve --method gesp --memory 256M
    outcore solve "$work/A.h5" --method cholesky --dry-run 2>/dev/null || return 0
    ours "cholesky" memory solve --method cholesky
    theirs "mumps, Cholesky" -ksp_type preonly -pc_type cholesky -pc_factor_mat_solver_type mumps
    ours "cholesky in 128 MiB" disk solve --method cholesky --memory 128M
    ours "the same in mixed precision" disk solve --method cholesky --memory 128M --precision mixed
}

read -r memory_rate disk_rate < <(cd "$work" && "$build/bench/bandwidth")
awk -v cores="$cores" '{ printf "%d cores; memory copies %.1f GB/s, the disk moves %.1f GB/s.\n", cores, $1 / 1e9, $2 / 1e9 }' \
    <<<"$memory_rate $disk_rate"
echo "Seconds of set-up and solve, and iterations; then our share of the bandwidth, or their time over ours."
[ -x "$build/bench/peer" ] || echo "PETSc was not found by configure, so there is nothing to compare with."

for problem in ${PROBLEMS-convection:1000 poisson7:128 poisson27:64 skyscraper3d:60}; do
    printf '\n%s\n' "${problem/:/ }"
    outcore generate "${problem%:*}" "${problem#*:}" -o "$work/A.h5"
    compare
done
for file in "$@"; do
    printf '\n%s\n' "$file"
    outcore convert "$file" "$work/A.h5"
    compare
done
