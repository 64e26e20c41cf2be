#!/usr/bin/env bash
# Made this folder with the first release, which must be the command on the PATH. The files stand for
# what users have stored, so a later release must never write them anew.
set -eu

outcore generate convection 6 -o real.mtx
# The same with an imaginary part on the diagonal, and with its rows shifted off the diagonal.
awk 'NR == 1 { sub("real", "complex") } NR > 2 { $4 = $1 == $2 ? 2 : 0 } 1' real.mtx >complex.mtx
awk 'NR > 2 { $1 = ($1 + 2) % 36 + 1 } 1' real.mtx >shifted.mtx

outcore factor real.mtx --method gesp -o gesp.h5
outcore factor complex.mtx --method gesp -o gesp-complex.h5
outcore factor shifted.mtx --method gesp --scale match -o gesp-matched.h5
outcore factor real.mtx --precond ca-ilu0 --order amml --parts 2 -o ca-ilu0.h5
outcore factor shifted.mtx --precond ilu --level 1 --scale match -o ilu.h5
outcore factor real.mtx --precond spai -o spai.h5
outcore factor real.mtx --precond fsai -o fsai.h5
outcore solve real.mtx --method gmres --precond none --max-iterations 8 --checkpoint checkpoint.h5 ||
    [ $? = 1 ]

for command in solve factor powers convert info generate; do
    outcore "$command" --help | grep -oE '^  (-., )?--[a-z-]+' | sed "s/.*--/$command --/"
done >options.txt
for library in liboutcore liboutcore-mpi; do
    nm -D --defined-only "$(pkg-config --variable=libdir outcore)/$library.so.0" |
        awk -v library=$library '{ print library, $3 }'
done >symbols.txt
