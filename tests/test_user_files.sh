#!/usr/bin/env bash
# No output of the command costs an input or another output, and harmless sharing still works.
# shellcheck source=tests/cases.sh
. "$(dirname "$0")/cases.sh"

outcore() { "$build/outcore" "$@" --quiet; }

snapshot() { find . -name err -o -type f -exec cksum {} + -o -print | sort; }

# The command is refused, and the folder stays as it was.
refused() {
    local before code=0
    before=$(snapshot)
    outcore "$@" 2>err || code=$?
    { [ $code = 2 ] && grep -qE 'would (overwrite|lose)' err; } ||
        complain "outcore $*: exit $code: $(cat err)"
    [ "$(snapshot)" = "$before" ] || complain "outcore $* has changed the folder"
}

make_system() {
    outcore generate convection 4 -o A.mtx
    outcore solve A.mtx -o b.h5
    outcore convert A.mtx both.h5
    outcore convert b.h5 both.h5:/b
}

test_no_output_takes_the_place_of_an_input() {
    make_system
    outcore factor A.mtx --precond spai -o spai.h5
    for output in -o --report --checkpoint; do
        refused solve both.h5:/ $output both.h5
        refused solve A.mtx --rhs both.h5:/b $output both.h5
        refused solve A.mtx --start both.h5:/b $output both.h5
        refused solve A.mtx --factors spai.h5:/ $output spai.h5
        refused solve A.mtx --coordinates both.h5:/b $output both.h5
        refused solve A.mtx --near-null both.h5:/b $output both.h5
        refused solve A.mtx --precond psm --pattern both.h5 $output both.h5
    done
    refused solve A.mtx --start b.h5 --report b.h5
    refused powers A.mtx --steps 2 --start b.h5 -o b.h5
    refused factor both.h5:/ -o both.h5
    refused convert both.h5 both.h5
    refused info both.h5:/b --report both.h5
}

test_every_spelling_is_seen_through() {
    make_system
    mkdir folder
    ln -s ../b.h5 folder/symbolic.h5
    ln b.h5 hard.h5
    for name in ./b.h5 "$PWD/folder/../b.h5" folder/symbolic.h5 hard.h5 b.h5:/ hard.h5://.; do
        refused solve A.mtx --rhs b.h5 -o "$name"
        refused solve A.mtx --rhs "$name" -o b.h5
    done
    # shellcheck disable=SC2094 # that is the mistake
    {
        refused solve - -o A.mtx <A.mtx
        refused solve - --report A.mtx <A.mtx
        refused solve /dev/stdin -o A.mtx <A.mtx
    }
}

test_outputs_that_do_not_exist_yet_must_differ() {
    make_system
    ln -s x.h5 dangling.h5
    ln -s . here
    for name in x.h5 ./x.h5 here/x.h5 dangling.h5; do
        refused solve A.mtx -o x.h5:/x --checkpoint $name
        refused solve A.mtx -o x.h5 --report $name
        refused solve A.mtx --checkpoint x.h5 --report $name
        refused convert A.mtx x.h5:/A --report $name
    done
    outcore solve A.mtx -o dangling.h5
    [ -L dangling.h5 ]
    [ -f x.h5 ]
}

test_a_group_may_join_the_inputs_but_not_replace_one() {
    make_system
    outcore solve both.h5 -o both.h5:/x
    outcore solve both.h5 --start both.h5:/x -o both.h5:/x
    outcore factor both.h5 --precond ilu -o both.h5:/ilu
    outcore solve both.h5 --factors both.h5:/ilu -o both.h5:/x
    refused solve both.h5 -o both.h5:/
    refused solve both.h5 -o both.h5:/b/
    refused solve A.mtx --rhs both.h5 -o both.h5:/b
    refused solve both.h5 --factors both.h5:/ilu -o both.h5:/ilu/L

    outcore convert A.mtx deep.h5:/case/M
    refused solve deep.h5 -o deep.h5:/case/M
    refused factor deep.h5 --precond spai -o deep.h5:/case
    outcore factor A.mtx --method gesp -o gesp.h5
    refused solve A.mtx --factors gesp.h5 -o gesp.h5:/x
}

test_a_guess_or_a_conversion_may_replace_a_file_with_nothing_else() {
    make_system
    for x in x.h5 x.mtx x.mtx.gz; do
        outcore solve A.mtx -o $x
        outcore solve A.mtx --start $x -o ./$x
        outcore convert $x $x
        refused solve A.mtx --rhs $x --start $x -o $x
    done
    outcore convert A.mtx A.h5
    outcore convert A.h5 A.h5
    outcore convert both.h5 both.h5:/copy
    sed -i '1a % measured on a Tuesday' A.mtx
    refused convert A.mtx A.mtx
}

test_files_of_variables_and_tables_are_spared_too() {
    make_system
    for x in x.npy x.npz x.mat x.txt; do
        outcore solve A.mtx -o $x
        outcore solve A.mtx --start $x -o $x
        refused solve A.mtx --rhs $x -o $x
    done
    refused solve A.mtx --rhs x.mat:x -o x.mat
    outcore convert A.mtx both.mat
    tail -c +129 x.mat >>both.mat
    cat x.npy x.npy >twice.npy
    sed -i '1i # measured on a Tuesday' x.txt
    for x in both.mat:x twice.npy x.txt; do
        refused solve A.mtx --start $x -o "${x%:x}"
    done
    # shellcheck disable=SC2094 # that is the mistake
    refused convert A.mtx - >>A.mtx
}

run_cases
