#!/usr/bin/env bash
# The short help of each command, and its topics.
# shellcheck source=tests/cases.sh
. "$(dirname "$0")/cases.sh"

commands=(solve factor powers convert info generate)

# The options that a help explains.
explained() {
    "$build/outcore" "$@" | grep -oE '^  (-., )?--[a-z-]+' | sed 's/.*--/--/'
}

topics() {
    "$build/outcore" "$1" --help | sed -n '/^More options/,$ s/^  \([a-z]\+\) .*/\1/p'
}

test_the_short_help_fits_a_screen() {
    for command in "${commands[@]}"; do
        "$build/outcore" "$command" --help >out
        awk 'length > 80 || NR > 40 { print; bad = 1 } END { exit bad }' out
        sed '/^Common options/q' out | grep -q "^  outcore $command "
    done
}

test_the_short_help_names_every_option() {
    for command in "${commands[@]}"; do
        "$build/outcore" "$command" --help >out
        for option in $(explained "$command" --help=all); do
            grep -qF -- "$option " out || complain "$command --help lacks $option"
        done
    done
}

test_each_option_has_one_topic() {
    for command in "${commands[@]}"; do
        for topic in common $(topics "$command"); do
            explained "$command" "--help=$topic"
        done >by-topic
        explained "$command" --help=all | cmp - by-topic
        [ -z "$(sort by-topic | uniq -d)" ]
    done
}

test_an_option_is_under_what_it_is_for() {
    for pair in common:tol krylov:restart order:layers amg:degree ilu:shift inverse:keep \
        direct:refine other:atol; do
        explained solve "--help=${pair%:*}" >out
        grep -qx -- "--${pair#*:}" out
    done
    explained powers --help >out
    grep -qx -- --steps out
}

test_an_unknown_topic_is_wrong_usage() {
    for words in 'solve --help=krilov' 'solve --help=' 'powers --help=direct'; do
        code=0
        # shellcheck disable=SC2086 # the words are to be split
        "$build/outcore" $words >out 2>err || code=$?
        [ $code = 2 ]
        [ ! -s out ]
        grep -q 'no topic' err
    done
}

run_cases
