#!/usr/bin/env bash
# The outcore command, from outside.
# shellcheck source=tests/cases.sh
. "$(dirname "$0")/cases.sh"

ring=$OUTCORE_DATA/ring-12.mtx
convection=$OUTCORE_DATA/convection-12.mtx

# Runs the command, which must exit with the code $1, and keeps out, err and report.json.
exits() {
    local expected=$1 code=0
    rm -f report.json
    "$build/outcore" "${@:2}" --report report.json >out 2>err || code=$?
    [ "$code" = "$expected" ] || complain "outcore ${*:2}: exit $code, not $expected: $(cat err)"
}

shows() { grep -qE -- "$1" out || complain "the summary lacks '$1': $(cat out)"; }
says() { grep -qE -- "$1" err || complain "the message lacks '$1': $(cat err)"; }
reports() { jq -e "$1" report.json >/dev/null || complain "not $1: $(head -40 report.json)"; }

# Fails with the code $1 and a message that matches $2, both on standard error and in the report.
refuses() {
    exits "$1" "${@:3}"
    says "$2"
    [ ! -s out ]
    jq -r .message report.json | grep -qE -- "$2"
    reports '.moved.solve.disk.words_in >= 0'
}

sparse() { printf '%s\n' '%%MatrixMarket matrix coordinate real general' "$@"; }
dense() { printf '%s\n' '%%MatrixMarket matrix array real general' "$@"; }
complex() { printf '%s\n' "%%MatrixMarket matrix coordinate complex $1" "${@:2}"; }

# The array in the file $1 has the size and the values that follow.
holds() {
    paste <(grep -v '^%' "$1" | tr ' ' '\n') <(printf '%s\n' "${@:2}") |
        awk 'NF != 2 || !(($1 - $2)^2 < 1e-8) { print "line " NR ": " $0; bad = 1 } END { exit bad }'
}

# ---- Usage ----

test_help_has_an_example_and_version_a_number() {
    for command in solve factor powers convert info generate; do
        "$build/outcore" --help >out
        shows "^  $command "
        "$build/outcore" "$command" --help >out
        shows "^  outcore $command "
        "$build/outcore" help "$command" | cmp - out
    done
    "$build/outcore" help | cmp - <("$build/outcore" --help)
    "$build/outcore" --version >out
    shows '^outcore [0-9]+\.[0-9]+\.[0-9]+$'
    shows '^BLAS: OpenBLAS [0-9]'
    shows '^HDF5: [1-9]'
    shows '^MPI: .'
    kernels=$(sed -n 's/^kernels: //p' out)
    exits 0 powers "$ring" --steps 1
    reports ".kernels == \"$kernels\""
}

test_wrong_usage_is_explained() {
    refuses 2 "command 'slove' is unknown" slove "$ring"
    refuses 2 'solve needs MATRIX' solve
    refuses 2 "unexpected argument 'b.mtx'" solve "$ring" b.mtx
    refuses 2 '--rsh is unknown' solve "$ring" --rsh b.mtx
    refuses 2 '--rhs needs a value' solve "$ring" --rhs
    refuses 2 '--quiet takes no value' solve "$ring" --quiet=no
    refuses 2 'auto, ca-gmres, gmres' solve "$ring" --method=gmers
    refuses 2 'such as 256M' solve "$ring" --memory lots
    refuses 2 '--tol makes no sense for convert' convert "$ring" A.h5 --tol 1e-3
    refuses 2 'powers needs --steps' powers "$ring"
    refuses 2 'factor needs -o' factor "$ring"
    refuses 2 "SIZE is '-3'" generate ring -3 -o A.h5
    refuses 2 'poisson5, poisson9' generate poisson 3 -o A.h5
    reports '.status == "invalid"'
}

test_info_shows_a_matrix_and_reports_its_figures() {
    sparse '3 4 4' '1 1 2' '1 4 -8' '3 1 0.5' '3 3 0' >A.mtx
    exits 0 info A.mtx --memory 40M
    shows '^size +3 by 4$'
    shows '^entries +4, of which 1 zero$'
    shows '^magnitudes +5.00e-01 to 8.00e\+00$'
    shows '^bandwidth +2 below the diagonal, 3 above$'
    [ "$(grep -o '|.*' out | tr -d '\n')" = '|#  #||    ||# # |' ]
    reports '.survey | .empty_rows == 1 and .diagonal_zeros == 2 and .right_hand_sides == 0'
    refuses 2 'cannot open' info missing.mtx
}

test_names_cannot_drive_a_terminal() {
    local name=$'a\033[2J\xc2\x9b.mtx'
    exits 2 info "$name"
    says 'a\?\[2J\?\.mtx'
    cp "$ring" "$name"
    for command in info solve; do
        exits 0 "$command" "$name"
        shows '^matrix +a\?\[2J\?\.mtx'
    done
}

test_a_right_hand_side_beside_the_matrix_is_used() {
    sparse '2 2 2' '1 1 2' '2 2 4' >A.mtx
    dense '2 1' 6 4 >b.mtx
    exits 0 convert A.mtx system.h5:/case/A
    exits 0 convert b.mtx system.h5:/case/b
    exits 0 info system.h5
    shows '^format +Binsparse CSR$'
    shows '^right-hand sides +1$'
    exits 0 solve system.h5 -o x.mtx
    holds x.mtx 2 1 3 1
    dense '3 1' 1 2 3 >long.mtx
    exits 0 convert long.mtx system.h5:/case/b
    refuses 2 'right-hand side in its file is 3 by 1' solve system.h5
    exits 0 solve system.h5 --rhs b.mtx
}

# ---- Bad input ----

test_bad_matrices_are_explained() {
    refuses 2 'absent.mtx.*No such file' solve absent.mtx
    sparse '2 2 2' '1 1 1' '3 2 1' >A.mtx
    refuses 2 'A.mtx(:4:|.*line 4)' solve A.mtx
    sparse '2 3 2' '1 1 1' '2 2 1' >A.mtx
    refuses 2 'A.mtx.*2 by 3.*square' solve A.mtx
    reports '.status == "bad-input"'
}

test_vectors_must_fit_the_matrix() {
    sparse '2 2 2' '1 1 1' '2 2 1' >A.mtx
    dense '3 1' 1 2 3 >long.mtx
    dense '2 2' 1 2 3 4 >wide.mtx
    dense '1 2' 1 2 >row.mtx
    refuses 2 'row.mtx has 1 row, ' solve A.mtx --rhs row.mtx
    refuses 2 'long.mtx has 3 rows' solve A.mtx --rhs long.mtx
    refuses 2 'wide.mtx has 2 columns' solve A.mtx --start wide.mtx
    refuses 2 'wide.mtx has 2 columns' powers A.mtx --steps 2 --start wide.mtx
}

test_any_file_name_gives_a_valid_report() {
    exits 2 solve $'caf\xe9 "1".mtx'
    iconv -f UTF-8 -t UTF-8 report.json >/dev/null
    reports '.message | contains("caf? \"1\".mtx")'
}

test_a_zero_pivot_is_named() {
    sparse '2 2 4' '1 1 1' '1 2 1' '2 1 1' '2 2 1' >A.mtx
    refuses 1 'pivot' factor A.mtx --precond ca-ilu0 --order natural --scale none --shift 0 -o f.h5
    reports '.status == "singular"'
    [ ! -e f.h5 ]
}

test_a_singular_system_gets_the_best_x() {
    sparse '3 3 3' '1 1 1' '1 2 1' '3 3 1' >A.mtx
    dense '3 1' 1 1 1 >b.mtx
    exits 0 solve A.mtx
    says 'warning.*one solution of many'
    refuses 1 'singular: row 2' solve A.mtx --method gesp
    exits 1 solve A.mtx --rhs b.mtx -o x.mtx
    says 'singular: row 2'
    reports '.status == "singular" and (.residual | . > 0.577 and . < 0.578)'
    [ -s x.mtx ]
}

test_a_vast_matrix_of_empty_rows_is_refused() {
    sparse '1000000000 1000000000 1' '1 1 1' >A.mtx
    refuses 1 '999999999 of its 1000000000 rows are empty' solve A.mtx --memory 256M
    reports '.moved.read.disk.words_out == 0'
}

# ---- Memory and disks ----

test_the_budget_that_is_named_allows_for_a_long_row() {
    local n=700000
    { sparse "$n $n $((2 * n - 1))"
      awk -v n=$n 'BEGIN { for (i = 1; i < n; i++) print i, i, 2; for (j = 1; j <= n; j++) print n, j, 1 }'
    } >A.mtx
    exits 0 convert A.mtx A.h5
    refuses 3 'longest row' solve A.mtx --method gmres --memory 1M
    for attempt in 'A.h5 1M' 'A.mtx 12M'; do
        exits 3 solve "${attempt% *}" --method gmres --memory "${attempt#* }"
        exits 0 solve "${attempt% *}" --method gmres --memory "$(jq .memory.needed report.json)"
    done
}

test_too_small_a_budget_names_one_that_suffices() {
    exits 0 generate poisson7 32 -o A.h5
    refuses 3 'budget.*too small' solve A.h5 --memory 256K
    reports '.status == "out-of-memory"'
    exits 0 solve A.h5 --memory "$(jq .memory.needed report.json)"
    reports '.status == "solved" and .memory.peak <= .memory.budget'
    refuses 3 'budget of 200 bytes is too small' solve A.h5 --memory 200
    exits 0 solve A.h5 --memory "$(jq .memory.needed report.json)"
}

test_an_unusable_scratch_folder_is_named() {
    touch file
    refuses 3 'scratch folder absent: No such file' solve "$ring" --scratch absent
    refuses 3 'scratch folder file: Not a directory' solve "$ring" --scratch file
    reports '.status == "io-error"'
}

test_a_full_disk_keeps_the_earlier_output() {
    mkdir scratch
    echo earlier >A.mtx
    ulimit -f 1024
    refuses 3 'scratch' generate poisson7 100 --memory 48M --scratch scratch -o A.mtx
    refuses 3 'A.mtx' generate poisson7 40 -o A.mtx
    [ "$(cat A.mtx)" = earlier ]
    [ "$(echo ./* scratch/*)" = './A.mtx ./err ./out ./report.json ./scratch scratch/*' ]
}

test_outputs_are_checked_before_the_work() {
    refuses 3 'absent/x.h5' solve "$ring" -o absent/x.h5
    reports 'has("rows") | not'
    refuses 2 'x.xls' solve "$ring" -o x.xls
    reports 'has("rows") | not'
    refuses 2 'f.mtx' factor "$ring" -o f.mtx
    reports 'has("rows") | not'
}

# ---- The report's file ----

test_the_report_can_go_to_standard_output() {
    "$build/outcore" solve "$ring" --report /dev/stdout | cat >report.json
    reports '.status == "solved"'
    echo first >log
    "$build/outcore" solve "$ring" --report /dev/stdout >>log
    sed '1{/^first$/d}' log >report.json
    reports '.status == "solved"'
    grep -qx first log
}

test_a_misplaced_name_harms_no_input() {
    cp "$ring" A.mtx
    refuses 2 'would overwrite' solve A.mtx -o ./A.mtx
    touch f.h5
    refuses 2 'would overwrite the factors' solve A.mtx --factors f.h5 -o ./f.h5
    "$build/outcore" solve --report A.mtx 2>err || [ $? = 2 ]
    says 'needs MATRIX'
    "$build/outcore" solve A.mtx --report ./A.mtx 2>err || [ $? = 2 ]
    says 'would overwrite'
    cmp A.mtx "$ring"
    "$build/outcore" solve A.mtx --report absent/report.json 2>err || [ $? = 3 ]
    says 'cannot write the report'
}

# ---- Results ----

test_without_a_right_hand_side_x_is_ones() {
    exits 0 solve "$convection" --method ca-gmres --tol=1e-12 -o x.mtx
    shows 'right-hand side +A times ones'
    shows 'solved after [0-9]+ iteration'
    [ ! -s err ]
    reports '.status == "solved" and .rows == 144 and .entries == 672 and .residual <= 1e-12'
    mapfile -t ones < <(seq 144 | sed 's/.*/1/')
    holds x.mtx 144 1 "${ones[@]}"
}

test_each_column_is_a_system() {
    sparse '2 2 3' '1 1 2' '1 2 1' '2 2 4' >A.mtx
    dense '2 2' 4 8 1 -4 >B.mtx
    exits 0 solve A.mtx --rhs B.mtx -o X.mtx --quiet
    [ ! -s out ]
    holds X.mtx 2 2 1 2 1 -1
}

test_an_unconverged_solve_can_be_continued() {
    exits 1 solve "$convection" --precond none --max-iterations 12 -o x.h5
    shows 'unconverged after'
    reports '.status == "unconverged" and .iterations <= 12 and .residual < 1 and has("message")'
    reached=$(jq .residual report.json)
    exits 0 solve "$convection" --method gmres --start x.h5
    reports "(.history[0] / $reached - 1 | fabs) < 1e-6"
}

test_an_ignored_checkpoint_is_left_alone() {
    exits 1 solve "$convection" --precond none --max-iterations 3 --checkpoint c.h5
    cp c.h5 before.h5
    for direct in --method=gesp --condition; do
        exits 0 solve "$convection" "$direct" --checkpoint c.h5
        says 'checkpoint is ignored'
        reports '(.resumed_at // 0) == 0'
        cmp c.h5 before.h5
    done
    exits 0 solve "$convection" --checkpoint c.h5
    [ ! -e c.h5 ]
}

test_the_condition_estimate_warns_of_a_meaningless_x() {
    sparse '2 2 4' '1 1 1' '1 2 1' '2 1 1' '2 2 1.000000000000002' >near.mtx
    exits 0 solve near.mtx --method gesp --condition
    says 'warning.*no correct digit'
    sparse '2 2 2' '1 1 1' '2 2 1e-30' >scaled.mtx
    exits 0 solve scaled.mtx --condition
    reports '.condition > 1e29 and (has("warning") | not)'
}

test_a_tolerance_that_zero_meets_gets_a_warning() {
    exits 0 solve "$convection" --method gmres --tol 1e8
    says 'warning: tol is 1e\+08'
    exits 0 solve "$convection" --method gmres --tol 0.9
    reports 'has("warning") | not'
}

test_the_best_x_is_no_worse_than_zero() {
    sparse '3 3 7' '1 1 1' '1 2 -1' '2 1 -1' '2 2 2' '2 3 -1' '3 2 -1' '3 3 1' >A.mtx
    dense '3 2' 1 1 1 1 0 -1 >b.mtx
    exits 1 solve A.mtx --rhs b.mtx -o x.txt
    reports '.status == "singular" and .residual == 1'
    awk '$1 != 0 { bad = 1 } NR == 1 { top = $2 } END { exit bad || (top - $2 - 2)^2 > 1e-8 }' x.txt
}

test_a_failure_of_cg_gets_the_right_advice() {
    refuses 2 'not symmetric; ca-gmres, gmres, bicgstab and gesp take it' solve "$convection" --method cg
    exits 0 generate poisson5 20 -o A.mtx
    seq 400 >b.txt
    exits 1 solve A.mtx --rhs b.txt --method cg --precond amg --tol 1e-17
    says 'rounding allows no less'
}

test_a_missing_file_is_noticed_though_unused() {
    seq 3 >there.txt
    for option in coordinates near-null; do
        exits 0 solve "$ring" "--$option" nosuch.txt
        says "warning: $option is ignored, and its file cannot be read"
        exits 0 solve "$ring" "--$option" there.txt
        reports 'has("warning") | not'
    done
}

test_the_summary_says_what_auto_did() {
    exits 0 solve "$convection"
    shows 'choice +a complete factorization is predicted to be quick'
    sparse '2 2 2' '1 2 1' '2 1 1' >A.mtx
    exits 0 solve A.mtx --scale none --steps 2
    shows 'after +ca-gmres with ca-ilu0: .*zero pivot'
    reports '.method == "ldlt" and has("fallback")'
}

test_symmetric_methods_tell_the_inertia_and_the_determinant() {
    sparse '3 3 5' '1 1 1' '1 2 2' '2 1 2' '2 2 1' '3 3 5' >A.mtx
    exits 0 solve A.mtx
    shows 'inertia +2 positive, 1 negative, 0 zero \(certain\)'
    shows 'log \|det\| +2.70805[0-9]*, sign -1$'
    reports '.method == "ldlt" and .inertia == {positive: 2, negative: 1, zero: 0} and
        (.log_determinant | exp - 15 | fabs) < 1e-12'
    exits 0 solve A.mtx --method ldlt --precision mixed
    shows 'method +ldlt in mixed precision'
    refuses 1 'not definite' solve A.mtx --method cholesky
    refuses 2 'not symmetric' solve "$convection" --method cholesky
}

test_saved_preconditioners_serve_later_solves() {
    for kind in ca-ilu0 ilu spai psm fsai; do
        exits 0 factor "$convection" --precond $kind -o f.h5
        entries=$(jq .factor_entries report.json)
        exits 0 solve "$convection" --factors f.h5 --method bicgstab --transpose
        reports ".preconditioner == \"$kind\" and .factor_entries == $entries and .residual <= 1e-8"
    done
    exits 0 solve "$convection" --precond psm --pattern "$convection"
    shows '672 entries, distance from I'
    refuses 2 'holds fsai' solve "$convection" --factors f.h5 --precond ilu
    refuses 2 'not symmetric' solve "$convection" --method cg
}

# The tolerance is out of reach, so only the signal ends the first solve.
test_a_signal_saves_the_checkpoint() {
    local options=(--method gmres --precond none --restart 1 --checkpoint state.h5) code=0
    exits 0 generate poisson5 150 -o A.h5
    "$build/outcore" solve A.h5 "${options[@]}" --checkpoint-every 0 --tol 0 --max-iterations 1e9 \
        --report first.json >out 2>err &
    while [ ! -e state.h5 ] && kill -0 $!; do sleep 0.05; done
    kill -TERM $!
    wait $! || code=$?
    [ $code = 1 ]
    says cancelled
    exits 0 solve A.h5 --method cg --checkpoint state.h5
    reports ".resumed_at == $(jq .iterations first.json) and .resumed_at > 0"
    shows 'resumed at'
    [ ! -e state.h5 ]
    cp A.h5 B.h5
    refuses 2 'not of the kind' solve A.h5 --checkpoint B.h5
    refuses 2 'end it in .h5' solve A.h5 --checkpoint state.mtx
    refuses 3 'cannot write' solve A.h5 --checkpoint missing/state.h5
}

test_powers_start_from_ones_or_from_a_file() {
    sparse '2 2 3' '1 1 2' '1 2 1' '2 2 4' >A.mtx
    exits 0 powers A.mtx --steps 3 -o K.mtx
    reports '.preconditioner == "none" and .scale == "none"'
    holds K.mtx 2 3 3 4 10 16 36 64
    dense '2 1' 1 0 >v.mtx
    exits 0 powers A.mtx --steps 2 --start v.mtx -o K.mtx
    holds K.mtx 2 2 2 0 4 0
    exits 0 powers A.mtx --steps 2 --repeat 2
    reports '.flops > 0'
}

test_factors_can_be_read_back() {
    sparse '2 2 4' '1 1 2' '1 2 1' '2 1 4' '2 2 5' >A.mtx
    exits 0 factor A.mtx --precond ca-ilu0 --order natural --scale none -o f.h5
    exits 0 convert f.h5:/U U.mtx
    holds U.mtx 2 2 3 1 1 2 1 2 1 2 2 3
}

test_a_dry_run_plans_and_writes_nothing() {
    for command in solve factor powers; do
        exits 0 "$command" "$ring" --steps 4 --dry-run -o result.h5
        shows 'planned'
        reports '.status == "planned" and .steps == 4 and .memory.peak > 0'
        [ ! -e result.h5 ]
    done
}

test_a_matrix_survives_every_format() {
    exits 0 generate convection 12 -o A.h5
    shows '144 rows, 672 entries'
    exits 0 convert A.h5 A.mtx.gz
    exits 0 convert A.mtx.gz B.h5:/problem/A
    exits 0 convert B.h5:/problem/A A.mtx
    cmp A.mtx "$convection"
}

test_a_complex_matrix_is_expanded_and_converted() {
    complex hermitian '2 2 2' '1 1 2 0' '2 1 0.5 -3' >A.mtx
    exits 0 convert A.mtx A.h5
    exits 0 convert A.h5 B.mtx
    complex general '2 2 3' '1 1 2 0' '1 2 0.5 3' '2 1 0.5 -3' | cmp - B.mtx
}

test_x_is_complex_if_any_input_is() {
    complex general '2 2 3' '1 1 0 2' '1 2 1 0' '2 2 4 0' >Z.mtx
    sparse '2 2 3' '1 1 2' '1 2 1' '2 2 4' >A.mtx
    dense '2 1' 4 8 >real.mtx
    printf '%s\n' '%%MatrixMarket matrix array complex general' '2 1' '4 2' '8 0' >complex.mtx
    exits 0 solve Z.mtx --rhs real.mtx --start real.mtx -o x.mtx
    shows '2 rows, 3 entries, complex'
    reports '.field == "complex" and .entries == 3'
    holds x.mtx 2 1 0 -1 2 0
    exits 0 solve A.mtx --method gesp --rhs complex.mtx -o x.mtx
    reports '.field == "real"'
    holds x.mtx 2 1 1 1 2 0
    exits 0 solve A.mtx --method gesp --rhs real.mtx --start complex.mtx -o x.mtx
    holds x.mtx 2 1 1 0 2 0
}

test_a_transposed_solve_without_a_right_hand_side_gives_ones() {
    complex general '2 2 3' '1 1 0 2' '1 2 1 3' '2 2 4 0' >Z.mtx
    exits 0 solve Z.mtx --transpose -o x.mtx
    shows 'right-hand side +the transpose times ones'
    holds x.mtx 2 1 1 0 1 0
}

test_the_summary_of_a_direct_solve_has_its_figures() {
    exits 0 factor "$convection" --method gesp -o f.h5
    exits 0 solve "$convection" --factors f.h5 --condition
    shows '^factors +f.h5: [0-9]+ entries, 0 pivots perturbed, pivot growth'
    shows 'solved after [0-9]+ refinement step.*backward error'
    shows '^condition +about .*forward error bound'
    reports '.backward_error <= 1e-12 and .condition >= 1 and (has("restart") | not)'
}

test_a_piped_file_brings_its_title_and_right_hand_side() {
    printf '%s\n' $'A "b"\033[2J' '4 1 1 1 1' 'IUA 2 2 2' '(3I2) (2I2) (2I2) (2I2)' 'F 1' '1 2 3' '1 2' '2 4' '6 8' >a.rua
    gzip <a.rua | exits 0 solve - -o x.mtx
    holds x.mtx 2 1 3 2
    shows "^right-hand side +from the matrix's file"
    reports '.format == "Harwell-Boeing" and .title == "A \"b\"?[2J"'
    printf '%s\n' 2 8 | exits 0 solve a.rua --rhs - -o x.mtx
    holds x.mtx 2 1 1 2
    refuses 2 'standard input holds the matrix' solve - --rhs - <a.rua
    exits 0 convert a.rua a.h5
    refuses 2 'standard input: this is an HDF5 file' solve - <a.h5
}

run_cases
