#!/usr/bin/env bash
# Tables through the command: its option, and results on standard output.
# shellcheck source=tests/cases.sh
. "$(dirname "$0")/cases.sh"

outcore() { "$build/outcore" "$@"; }

# The command fails with exit code 2, prints no result, and its message matches $1.
refuses() {
    local code=0
    outcore "${@:2}" >out 2>err || code=$?
    [ "$code" = 2 ] || complain "outcore ${*:2}: exit $code: $(cat err)"
    [ ! -s out ]
    grep -qE -- "$1" err
}

# The lines of standard input start with the numbers that are given.
are() {
    paste - <(printf '%s\n' "$@") | awk 'NF != 2 || !(($1 - $2)^2 < 1e-12) { print; bad = 1 } END { exit bad }'
}

# The solution is 1, 2, 3.
write_system() {
    printf '%s\n' '1 1 4' '1 2 -1' '2 2 5' '3 1 2' '3 3 6' >A.txt
    printf '%s\n' '1 2' '2 10' '3 20' >b.txt
}

test_the_option_settles_a_load_and_leaves_triplets_alone() {
    write_system
    refuses 'b.txt: .*--table indexed' solve A.txt --rhs b.txt
    gzip <A.txt | outcore solve - --rhs b.txt --table indexed --quiet -o x.mtx
    tail -n +3 x.mtx | are 1 2 3
    outcore solve A.txt --rhs b.txt --table dense --quiet -o x.mtx
    grep -qx '3 2' x.mtx
}

test_a_piped_result_has_standard_output_to_itself() {
    write_system
    outcore solve A.txt --rhs b.txt --table indexed -o - 2>err | are 1 2 3
    grep -qE '^output +standard output' err
    outcore powers A.txt --steps 1 -o - --report /dev/stderr 2>err | are 3 5 8
    jq -e '.status == "done"' err >/dev/null
    refuses 'standard output holds the result' solve A.txt -o - --report /dev/stdout
    refuses 'factors need an HDF5 file' factor A.txt -o -
}

test_a_piped_matrix_reads_back() {
    outcore generate convection 5 -o A.mtx --quiet
    outcore generate convection 5 -o - 2>err | outcore convert - - 2>err | outcore convert - B.mtx --quiet
    cmp A.mtx B.mtx
}

run_cases
