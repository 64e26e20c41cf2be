# shellcheck shell=bash
# Sourced by the tests that are scripts. Each function named test_* is a case: it runs in an empty
# folder, and ends at its first failing command, or is skipped by "exit 77".
# The output follows cmocka's.

build=$PWD

complain() {
    echo "$*" >&2
    return 1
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
