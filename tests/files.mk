# The user's files and the host's HDF5, and what earlier releases stored.

liboutcore_internal_la_SOURCES += ooc/descriptor.c ooc/descriptor.h ooc/h5_driver.c ooc/h5_driver.h \
	ooc/h5_turn.c ooc/h5_turn.h

test_programs += tests/test_host_hdf5 tests/test_odd_systems
tests_test_host_hdf5_SOURCES = tests/test_host_hdf5.c tests/h5_maker.h $(formats_fixture)
tests_test_odd_systems_SOURCES = tests/test_odd_systems.c $(formats_fixture)
tests_test_odd_systems_LDFLAGS = -export-dynamic

dist_check_SCRIPTS += tests/test_user_files.sh tests/test_launchers.sh tests/test_released.sh
check_PROGRAMS += tests/outcore_without_mpi
tests_outcore_without_mpi_SOURCES = $(outcore_SOURCES) tools/launch.c
tests_outcore_without_mpi_LDADD = liboutcore.la -lm
if HAVE_MPI
check_PROGRAMS += tests/mpi_parent
tests_mpi_parent_CPPFLAGS = $(AM_CPPFLAGS) $(with_mpi)
tests_mpi_parent_LDADD = $(MPI_LIBS)
endif
