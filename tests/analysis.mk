test_programs += tests/test_matching tests/test_analysis tests/test_assembly_tree

tests_test_matching_SOURCES = tests/test_matching.c tests/stored.h
tests_test_matching_LDADD = $(with_systems)
tests_test_analysis_SOURCES = tests/test_analysis.c tests/stored.h
tests_test_analysis_LDADD = $(with_systems)
tests_test_assembly_tree_SOURCES = tests/test_assembly_tree.c tests/stored.h
tests_test_assembly_tree_LDADD = $(with_systems)
