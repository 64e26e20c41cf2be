#!/usr/bin/env bash
# What "make install" has put in place works without the source tree. Run by "make installcheck".
# shellcheck source=tests/cases.sh
. "$(dirname "$0")/cases.sh"
# shellcheck source=tests/launching.sh
. "$(dirname "$0")/launching.sh"

: "${bindir:?} ${libdir:?} ${docdir:?} ${mandir:?} ${pkgdatadir:?}"
export PATH=$bindir:$PATH PKG_CONFIG_PATH=$libdir/pkgconfig:${PKG_CONFIG_PATH-}
export LD_LIBRARY_PATH=$libdir OUTCORE_SCRATCH=.

need() { command -v "$1" >/dev/null || exit 77; }

# compile COMPILER MODULE FILE...
compile() {
    # shellcheck disable=SC2046,SC2086 # the compiler and the flags are to be split
    $1 -Wall -Wextra -Werror "${@:3}" $(pkg-config --cflags --libs "$2") -o program
}

examples_build_with() {
    local name
    for name in batches factor_once solve; do
        compile "$1" outcore "$docdir/doc/examples/$name.c"
    done
    ./program | grep '^x = 1 2 3 '
    pkg-config --exists outcore-mpi || return 0
    compile "$1" outcore-mpi "$docdir/doc/examples/solve_mpi.c"
    on 2 ./program | grep '^x\[0\] = '
}

test_examples_build_as_c() { examples_build_with "$CC"; }

test_examples_build_as_cpp() {
    need "${CXX:=c++}"
    examples_build_with "$CXX -x c++"
}

test_the_fortran_example_builds() {
    module=$(pkg-config --variable=includedir outcore)/outcore/outcore.f90
    [ "$FORTRAN" != no ] && [ -e "$module" ] || exit 77
    compile "$FORTRAN" outcore "$module" "$docdir/doc/examples/heat.f90"
    ./program | grep 'middle: 1.000000'
}

test_a_petsc_program_loads_the_plug_in() {
    [ -e "$libdir/liboutcore-petsc.so" ] || exit 77
    compile "$CC" "PETSc outcore-mpi" "$docdir/doc/examples/petsc_truss.c"
    on 1 ./program -dll_append "$libdir/liboutcore-petsc.so" -pc_type outcore -ksp_view |
        grep 'status: done'
}

test_the_command_solves() {
    outcore generate poisson7 10 -o A.h5 --quiet
    outcore solve A.h5 -o x.h5 | grep solved
}

test_a_copy_of_a_harness_builds() {
    cp "$pkgdatadir"/harness/* .
    compile "$CC" outcore words_gmres.c harness.c harness_table.c launch.c
    ./program poisson5:20 >out.csv
    each_line out.csv solve '.status == "solved"'
}

test_the_scripts_draw_each_harness() {
    need gnuplot
    for name in powers gmres gesp spai; do
        "outcore-words-$name" poisson5:20 >out.csv
        for script in words costs; do
            gnuplot -c "$pkgdatadir/$script.gp" out.csv out.svg memory setup
            grep -q classical out.svg
            rm out.svg
        done
    done
}

test_each_program_has_a_page_with_its_options() {
    need groff
    for page in "$mandir"/man[13]/outcore*; do
        groff -man -Tascii -P-cbu -ww "$page" >"${page##*/}" 2>warnings
        [ ! -s warnings ] || complain "$page: $(cat warnings)"
    done
    for program in "$bindir"/outcore*; do grep -q SYNOPSIS "${program##*/}.1"; done
    for option in $(outcore solve --help=all | grep -oE -- '--[a-z-]+'); do
        grep -q -- "$option" outcore-solve.1
    done
}

run_cases
