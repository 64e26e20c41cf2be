#!/bin/sh
# Solves one problem from disk by two methods and compares the words that they move, and then
# solves a harder one from disk with no options but its budget.
# usage: tools/demo.sh OUTCORE FOLDER
set -eu

outcore=$1
work=$(mktemp -d "$2/demo.XXXXXX")
trap 'rm -rf "$work"' EXIT
trap 'exit 1' INT TERM

run() {
    printf '\n$ outcore %s\n' "$*"
    (cd "$work" && "$outcore" "$@" --scratch .)
}

run generate poisson7 80 -o A.h5 --quiet
run solve A.h5 --memory 48M --method ca-gmres --report ca.json
run solve A.h5 --memory 48M --method gmres --report classical.json

echo
jq -rs '
    def millions: (.words_in + .words_out) / 1e6 | round;
    def row(name; figure): [name, (.[] | figure)];
    ["", "CA-GMRES", "classical GMRES"],
    row("iterations"; .iterations),
    row("seconds in the solve"; .seconds.solve * 10 | round / 10),
    row("million words to and from disk"; .moved.solve.disk | millions),
    row("  of the matrix"; .moved.solve.disk.matrix | millions),
    row("  of the preconditioner"; .moved.solve.disk.preconditioner | millions),
    row("  of the basis"; .moved.solve.disk.basis | millions)
    | @tsv' "$work/ca.json" "$work/classical.json" |
    awk -F '\t' '{ printf "%-32s%10s%18s\n", $1, $2, $3 }'

run generate reservoir 100 -o reservoir.h5 --quiet
run solve reservoir.h5 --memory 64M
