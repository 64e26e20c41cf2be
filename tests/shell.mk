test_programs += tests/test_csr tests/test_options tests/test_report tests/test_vectors
dist_check_SCRIPTS += tests/test_command.sh tests/test_exports.sh tests/test_structure.sh
dist_check_SCRIPTS += tests/test_help.sh tests/test_manual.sh
EXTRA_DIST += tests/cases.sh tests/launching.sh tests/context_fixture.h

test_programs += tests/test_complex tests/test_arrays
tests_test_arrays_LDADD = $(with_systems)
tests_test_complex_LDADD = $(with_systems)

dist_check_SCRIPTS += tests/test_examples.sh tests/test_harnesses.sh
examples = doc/examples/solve doc/examples/batches doc/examples/factor_once
doc_examples_solve_LDADD = liboutcore.la
doc_examples_batches_LDADD = liboutcore.la
doc_examples_factor_once_LDADD = liboutcore.la

# "make installcheck", which "make distcheck" runs too.
EXTRA_DIST += tests/installed.sh
installcheck-local:
	@$(AM_TESTS_ENVIRONMENT) CC='$(CC)' bindir='$(bindir)' libdir='$(libdir)' docdir='$(docdir)' \
	  mandir='$(mandir)' pkgdatadir='$(pkgdatadir)' $(srcdir)/tests/installed.sh
