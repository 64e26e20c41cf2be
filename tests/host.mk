# The library inside another program: threads, forks, signals, limits and the host's HDF5.

test_programs += tests/test_cgroup tests/test_host tests/test_pages tests/test_waits
tests_test_pages_LDFLAGS = -Wl,--wrap=getpagesize,--wrap=mmap,--wrap=munmap
tests_test_waits_LDFLAGS = -Wl,--wrap=pthread_create
dist_check_SCRIPTS += tests/test_limits.sh

test_programs += tests/test_stopping tests/test_subprocess
tests_test_stopping_LDADD = $(with_systems)
tests_test_subprocess_LDADD = $(with_systems)
tests_test_subprocess_LDFLAGS = -Wl,--wrap=clone
dist_check_SCRIPTS += tests/test_signals.sh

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
