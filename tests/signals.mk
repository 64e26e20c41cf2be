# Progress, and stopping on request.
liboutcore_internal_la_SOURCES += ooc/errand.c ooc/errand.h

test_programs += tests/test_stopping tests/test_errands
tests_test_stopping_LDADD = $(with_systems)
tests_test_errands_LDADD = $(with_systems)
tests_test_errands_LDFLAGS = -Wl,--wrap=clone
dist_check_SCRIPTS += tests/test_signals.sh
