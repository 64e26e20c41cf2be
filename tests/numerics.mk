test_programs += tests/test_core tests/test_powers tests/test_gmres tests/test_solver tests/test_gesp \
	tests/test_inverses tests/test_recurrences tests/test_ilu tests/test_strategy tests/test_checkpoint \
	tests/test_answers tests/test_preconds tests/test_vector_layer tests/test_faults \
	tests/test_multigrid tests/test_hierarchy

# What the solver's tests share. With MPI they run alone, and again under tests/test_launched.sh.
check_LTLIBRARIES += tests/libsystems.la
tests_libsystems_la_SOURCES = tests/systems.h tests/matrices.c tests/reference.c tests/rig.c \
	tests/saved.c tests/world.c tests/world.h tests/applications.c tests/applications.h \
	tests/direct.c tests/direct.h
tests_libsystems_la_CPPFLAGS = $(AM_CPPFLAGS) $(with_mpi)
with_systems = tests/libsystems.la $(LDADD) $(MPI_LIBS)
tests_test_powers_LDADD = $(with_systems)
tests_test_gmres_LDADD = $(with_systems)
tests_test_solver_LDADD = $(with_systems)
tests_test_inverses_LDADD = $(with_systems)
tests_test_recurrences_LDADD = $(with_systems)
tests_test_ilu_LDADD = $(with_systems)
tests_test_strategy_LDADD = $(with_systems)
tests_test_checkpoint_LDADD = $(with_systems)
tests_test_answers_LDADD = $(with_systems)
tests_test_preconds_LDADD = $(with_systems)
tests_test_vector_layer_LDADD = $(with_systems)
tests_test_multigrid_LDADD = $(with_systems)
tests_test_hierarchy_LDADD = $(with_systems)
tests_test_gesp_LDADD = $(with_systems)

test_programs += tests/test_refinement
tests_test_refinement_LDADD = $(with_systems)

test_programs += tests/test_symmetric tests/test_precision
tests_test_symmetric_LDADD = $(with_systems)
tests_test_precision_LDADD = $(with_systems)

test_programs += tests/test_complex_iterative tests/test_transposed
tests_test_complex_iterative_LDADD = $(with_systems)
tests_test_transposed_LDADD = $(with_systems)

test_programs += tests/test_survey
tests_test_survey_LDADD = $(with_systems)

tests_test_faults_SOURCES = tests/test_faults.c tests/faults.c tests/faults.h
tests_test_faults_LDFLAGS = -export-dynamic -Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc \
	-Wl,--wrap=aligned_alloc,--wrap=mmap,--wrap=pthread_create

if HAVE_MPI
tests_libsystems_la_SOURCES += ooc/mpi/transport.c

launched_programs = tests/test_ranks doc/examples/solve_mpi
tests_test_ranks_CPPFLAGS = $(AM_CPPFLAGS) $(with_mpi)
tests_test_ranks_LDADD = $(with_systems)
doc_examples_solve_mpi_CPPFLAGS = $(AM_CPPFLAGS) $(with_mpi)
doc_examples_solve_mpi_LDADD = liboutcore-mpi.la liboutcore.la $(MPI_LIBS)
dist_check_SCRIPTS += tests/test_launched.sh
endif
