test_programs += tests/test_tables tests/test_table_dialects
dist_check_SCRIPTS += tests/test_tables_command.sh
if HAVE_MPI
dist_check_SCRIPTS += tests/test_tables_launched.sh
endif

tests_test_tables_SOURCES = tests/test_tables.c $(formats_fixture)
tests_test_table_dialects_SOURCES = tests/test_table_dialects.c
tests_test_table_dialects_LDADD = $(with_systems)
