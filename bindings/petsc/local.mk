# The PETSc plug-in. PETSc unloads it when it finalizes, which the threads of OpenMP would not
# survive, so it asks the loader to keep it.

if WITH_PETSC_PLUGIN
petsc_cppflags = $(AM_CPPFLAGS) $(with_mpi) $(PETSC_SYSTEM_CFLAGS)

lib_LTLIBRARIES += liboutcore-petsc.la
liboutcore_petsc_la_SOURCES = \
	bindings/petsc/columns.c \
	bindings/petsc/input.c \
	bindings/petsc/options.c \
	bindings/petsc/plugin.c \
	bindings/petsc/plugin.h \
	bindings/petsc/view.c
liboutcore_petsc_la_CPPFLAGS = $(petsc_cppflags)
liboutcore_petsc_la_LIBADD = liboutcore-mpi.la liboutcore.la $(PETSC_LIBS) $(MPI_LIBS) -lm
liboutcore_petsc_la_LDFLAGS = -module -avoid-version -no-undefined -Wl,-z,nodelete

# Neither program knows of outcore.
check_PROGRAMS += doc/examples/petsc_truss tests/petsc_cases
doc_examples_petsc_truss_CPPFLAGS = $(petsc_cppflags)
doc_examples_petsc_truss_LDADD = $(PETSC_LIBS) $(MPI_LIBS) -lm
tests_petsc_cases_CPPFLAGS = $(petsc_cppflags)
tests_petsc_cases_LDADD = $(PETSC_LIBS) $(MPI_LIBS) $(CMOCKA_LIBS) -lm
dist_check_SCRIPTS += tests/test_petsc.sh
else
unless_petsc_plugin = ! -path '*petsc/*' ! -name 'petsc_*'
endif
