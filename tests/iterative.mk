test_programs += tests/test_batches tests/test_ca_cg tests/test_gauss_seidel \
	tests/test_matrix_free tests/test_single_basis

tests_test_batches_LDADD = $(with_systems)
tests_test_matrix_free_LDADD = $(with_systems)
tests_test_single_basis_LDADD = $(with_systems)
tests_test_ca_cg_LDADD = $(with_systems)
tests_test_gauss_seidel_LDADD = $(with_systems)
