# shellcheck shell=bash
# Sourced by the tests that are scripts. Each function named test_* is a case: it runs in an empty
# folder, and ends at its first failing command, or is skipped by "exit 77".
# The output follows cmocka's.

build=$PWD

complain() {
    echo "$*" >&2
    return 1
}

# For a script that takes too long for every "make check".
only_among_long_tests() {
    [ -n "${OUTCORE_TEST_LONG-}" ] || exit 77
}

# The jq condition $3 holds for each line of the phase $2 in the harness's CSV $1, and there is one.
each_line() {
    jq -eRn --arg phase "$2" '[inputs | split(",")] | .[0] as $names
        | [.[1:][] | [$names, .] | transpose | map({(.[0]): (.[1] | tonumber? // .)}) | add]
        | map(select(.phase == $phase)) | length > 0 and all('"$3"')' "$1" >/dev/null ||
        complain "not $3: $(cat "$1")"
}

run_case() {
    (
        set -eEu -o pipefail
        trap 'echo "failed at line $LINENO: $BASH_COMMAND" >&2' ERR
        folder=$(mktemp -d "$build/case.XXXXXX")
        trap 'rm -rf "$folder"' EXIT
        cd "$folder"
        "$1"
    )
}

run_cases() {
    local name failed=0
    for name in $(compgen -A function test_); do
        echo "[ RUN      ] ${name#test_}"
        run_case "$name" # not as a condition, where the shell would ignore set -e
        case $? in
        0) echo "[       OK ] ${name#test_}" ;;
        77) echo "[  SKIPPED ] ${name#test_}" ;;
        *) echo "[  FAILED  ] ${name#test_}" && failed=1 ;;
        esac
    done
    return $failed
}
