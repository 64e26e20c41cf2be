#!/usr/bin/env bash
# Tables under mpirun, where each rank surveys only a share of the rows.
# shellcheck source=tests/cases.sh
. "$(dirname "$0")/cases.sh"
# shellcheck source=tests/launching.sh
. "$(dirname "$0")/launching.sh"

test_dialects_on_three_ranks() {
    OUTCORE_TEST_LAUNCHED=1 on 3 "$build/tests/test_table_dialects" >log 2>&1 ||
        complain "$(sed 's/^/  /' log)"
}

run_cases
