#!/usr/bin/env bash
# Made this folder with the first release that wrote format version 2, which must be the command on the
# PATH. The files stand for what users have stored, so a later release must never write them anew.
set -eu

outcore generate poisson5 6 -o definite.mtx
# The same with zeros on half the diagonal, and a Hermitian one.
awk 'NR > 2 && $1 == $2 && $1 % 2 { $3 = 0 } 1' definite.mtx >indefinite.mtx
awk 'NR == 1 { sub("real", "complex") } NR > 2 { $4 = ($1 > $2) - ($1 < $2) } 1' definite.mtx >hermitian.mtx

outcore factor definite.mtx --method cholesky -o cholesky.h5
outcore factor indefinite.mtx --method ldlt -o ldlt.h5
outcore factor hermitian.mtx --method ldlt -o ldlt-hermitian.h5
outcore factor indefinite.mtx --method gesp --precision mixed -o gesp-mixed.h5
