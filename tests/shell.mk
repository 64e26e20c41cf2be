check_PROGRAMS += tests/test_csr tests/test_options tests/test_report tests/test_vectors
EXTRA_DIST += tests/context_fixture.h
