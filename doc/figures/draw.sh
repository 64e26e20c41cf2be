#!/bin/sh
# Redraws the manual's figures. The sweeps stay in BUILD/figures, as CSV.
# usage: doc/figures/draw.sh BUILD
set -eu

figures=$(cd "$(dirname "$0")" && pwd)
plots=$figures/../../tools/plots
PATH=$(cd "$1" && pwd):$PATH
mkdir -p "$1/figures"
cd "$1/figures"

# draw NAME SCRIPT STORE PHASE TITLE COMMAND...
draw() {
    name=$1 script=$2 store=$3 phase=$4 title=$5
    shift 5
    echo "$*"
    "$@" --scratch . >"$name.csv"
    gnuplot -c "$plots/$script.gp" "$name.csv" "$figures/$name.png" "$store" "$phase" "$title"
}

# The race is not run again: its times want a quiet machine. "make bench-publish" replaces them.
gnuplot -c "$figures/race.gp" "$figures/race.csv" "$figures/race.png"

draw powers words disk solve "Powers of a 1500 by 1500 grid, in 64 MiB" \
    outcore-words-powers poisson5:1500 --memory 64M
draw gmres words disk solve "GMRES(30) with ILU0 on a cube of 80 points a side, in 48 MiB" \
    outcore-words-gmres poisson7:80 --memory 48M
draw gesp words disk setup "LU of a cube of 48 points a side" \
    outcore-words-gesp poisson7:48 --memory 64M,128M,256M,512M
draw spai costs network solve "GMRES(30) with SPAI on a 500 by 500 grid, on 2 ranks" \
    "${MPIRUN:-mpirun}" -n 2 outcore-words-spai convection:500
