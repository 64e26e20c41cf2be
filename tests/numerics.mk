check_PROGRAMS += tests/test_core tests/test_powers tests/test_gmres tests/test_solver

systems = tests/systems.c tests/systems.h
tests_test_powers_SOURCES = tests/test_powers.c $(systems)
tests_test_gmres_SOURCES = tests/test_gmres.c $(systems)
tests_test_solver_SOURCES = tests/test_solver.c $(systems)
