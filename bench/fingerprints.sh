#!/usr/bin/env bash
# usage: bench/fingerprints.sh OUTCORE
#
# Prints a hash of the result and of the ledger's counts, for a spread of methods, budgets and ranks.
# A change that is to leave behaviour alone must leave this output alone. The disk's words are given
# apart, since the timing of the threads that move blocks may sway them a little.
set -euo pipefail

outcore=$(realpath "$1")
read -ra launcher <<<"${MPIRUN:-mpirun} --oversubscribe"
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
cd "$folder"

hash() { sha256sum | cut -c1-12; }

# The ranks, the budget, and the command's words.
fingerprint() {
    local start=() result=x.mtx
    [ "$1" = 1 ] || start=("${launcher[@]}" -n "$1")
    [ "$3" != factor ] || result=factors.h5
    rm -f "$result"
    "${start[@]}" "$outcore" "${@:3}" --memory "$2" --threads 1 --scratch . --quiet -o "$result" \
        --report report.json </dev/null 2>/dev/null || true
    printf '%s result %s counts %s disk %s: %s\n' "$(jq -r .status report.json)" \
        "$([ -e x.mtx ] && [ "$3" != factor ] && hash <x.mtx || echo none)" \
        "$(jq -S 'del(.seconds, .memory, .warning, .moved[].disk, .reason)' report.json | hash)" \
        "$(jq '[.moved[].disk | .words_in + .words_out] | add' report.json)" "$*"
}

"$outcore" generate poisson7 28 -o cube.h5 --quiet
"$outcore" generate convection 170 -o flow.h5 --quiet

while read -ra words; do
    for setting in '1 1G' '1 7M' '3 1G' '2 9M'; do
        fingerprint "${setting% *}" "${setting#* }" "${words[@]}"
    done
done <<END
solve cube.h5 --method cg
solve cube.h5 --method cg --precond none
solve cube.h5 --method cg --precond fsai --parts 3
solve cube.h5 --method cg --level 1 --parts 6
solve cube.h5 --method gmres --restart 20 --order wavefront --parts 3
solve cube.h5 --method ca-gmres --restart 24 --steps 4 --order amml --parts 4
solve cube.h5 --method gesp
solve flow.h5 --method ca-gmres --restart 30 --side left --order wavefront --parts 3
solve flow.h5 --method ca-gmres --restart 30 --side split --scale equilibrate --transpose
solve flow.h5 --method bicgstab --drop 1e-3 --parts 3
solve flow.h5 --method bicgstab --precond spai --side left --parts 3
solve flow.h5 --method gmres --restart 30 --precond psm --scale match --max-iterations 60
solve flow.h5 --method ca-gmres --restart 30 --order wavefront --dry-run
powers flow.h5 --steps 5 --order amml --parts 6
powers flow.h5 --steps 3 --precond ca-ilu0 --order wavefront
factor flow.h5 --level 2 --scale match
solve flow.h5 --method bicgstab --factors factors.h5 --transpose
factor flow.h5 --precond fsai --order amml --parts 3
solve flow.h5 --method bicgstab --factors factors.h5
END
