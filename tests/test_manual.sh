#!/usr/bin/env bash
# The manual's links lead somewhere, and the tutorial's commands work as it says.
# shellcheck source=tests/cases.sh
. "$(dirname "$0")/cases.sh"
# shellcheck source=tests/launching.sh
. "$(dirname "$0")/launching.sh"

source=$(realpath "$(dirname "$0")/..")

# A page without its fenced code.
prose() {
    awk '/^```/ { is_code = !is_code; next } !is_code' "$1"
}

anchors() {
    prose "$1" | sed -n 's/^##* //p' | tr 'A-Z ' 'a-z-' | tr -cd 'a-z0-9_\n-'
}

relative_links() {
    prose "$1" | { grep -oE '\]\([^ ):]+\)' || true; } | sed 's/^..//; s/.$//'
}

test_links_and_anchors_resolve() {
    for page in "$source"/README.md "$source"/doc/*.md; do
        for link in $(relative_links "$page"); do
            target=$(dirname "$page")/${link%%#*}
            [[ $link != '#'* ]] || target=$page
            if [[ ! -e $target ]]; then
                echo "$page: $link: no such file"
            elif [[ $link == *'#'* ]] && ! grep -qxF -- "${link#*#}" <(anchors "$target"); then
                echo "$page: $link: no such heading"
            fi
        done
    done >broken
    [ ! -s broken ] || complain "$(cat broken)"
    [ -n "$(relative_links "$source/README.md")" ]
}

# The grid is smaller than the tutorial's, but still gets multigrid.
test_the_tutorial() {
    command -v python3 >/dev/null || exit 77
    cp "$source/doc/examples/chip.py" .
    sed -n 's/^    \$ //p' "$source/doc/tutorial.md" | sed 's/chip.py 80/chip.py 40/' >commands
    export PATH=$build:$PATH OUTCORE_SCRATCH=.
    while read -r line; do
        if [[ $line == mpirun* ]]; then
            [[ -e $build/liboutcore-mpi.la && -x $MPIRUN ]] || continue
            line="on ${line#mpirun -n }"
        fi
        if [[ $line == *'exit code'* ]]; then line=${line/; echo/ || echo}; fi
        eval "$line" </dev/null
    done <commands >out
    [ "$(sed -n 's/^exit code //p' out | xargs)" = '3 1' ]
    grep -q '^result  *planned' out
    jq -se 'all(.status == "solved" and .preconditioner == "amg")' memory.json disk.json >/dev/null
    python3 chip.py 40 x.txt >out
    awk '/^relative residual/ { holds = $3 <= 1e-8 } END { exit !holds }' out
    grep -q 'plate  1.000000 W' out
}

run_cases
