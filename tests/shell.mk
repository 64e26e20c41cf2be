test_programs += tests/test_csr tests/test_options tests/test_report tests/test_vectors
dist_check_SCRIPTS += tests/test_command.sh tests/test_exports.sh
EXTRA_DIST += tests/cases.sh tests/context_fixture.h

test_programs += tests/test_complex
tests_test_complex_LDADD = $(with_systems)

test_programs += doc/examples/solve
doc_examples_solve_LDADD = liboutcore.la
