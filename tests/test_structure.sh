#!/usr/bin/env bash
# That the code has the shape which doc/architecture.md describes.
# shellcheck source=tests/cases.sh
. "$(dirname "$0")/cases.sh"

source=$(realpath "$(dirname "$0")/..")

# Lines of a file and a header of ours that it includes.
includes() {
    (cd "$source" && grep -r --include='*.[ch]' --include='*.inc' '^#include "\(lib\|ooc\)/' "$@") |
        sed 's/:#include "\(.*\)".*/ \1/'
}

test_a_folder_includes_only_those_below_it() {
    includes lib ooc | awk -v order='api driver krylov precond direct powers vector options formats order matrix kernels ooc' '
        function layer(path, part) { split(path, part, "/"); return height[part[1] == "lib" ? part[2] : part[1]] }
        BEGIN { for (k = split(order, name, " "); k > 0; k--) height[name[k]] = k }
        !layer($1) || layer($2) < layer($1) { print; bad = 1 }
        END { exit bad || NR == 0 }'
    if includes tools; then return 1; fi
}

test_krylov_methods_see_only_vectors_and_operators() {
    includes lib/krylov >found
    if grep -vE ' (lib/(krylov|vector)|ooc)/' found; then return 1; fi
}

test_the_files_of_the_powers_kernel_form_no_circle() {
    includes lib/powers | sed 's/\.[ch]\b//g' | tsort >order
    grep -q lib/powers/layout order
}

test_the_manual_has_every_option() {
    for command in solve factor powers; do "$build/outcore" $command --help=all; done |
        grep -oE '^  --[a-z-]+' | sort -u >options
    grep -q -- --spai-tol options
    while read -r option; do
        [ "$option" = --help ] || grep -qE -- "\`${option}[ \`]" "$source/doc/command.md" ||
            complain "the manual lacks $option"
    done <options
}

run_cases
