# The one library that links MPI. Its transport is also built into the tests of the ranks.

if HAVE_MPI
with_mpi = -DHAVE_MPI $(MPI_CFLAGS)

lib_LTLIBRARIES += liboutcore-mpi.la
liboutcore_mpi_la_SOURCES = ooc/mpi/transport.c ooc/mpi/transport.h
liboutcore_mpi_la_CPPFLAGS = $(AM_CPPFLAGS) $(with_mpi)
liboutcore_mpi_la_LIBADD = liboutcore.la $(MPI_LIBS)
liboutcore_mpi_la_LDFLAGS = $(liboutcore_la_LDFLAGS)

pkginclude_HEADERS += include/outcore/mpi.h
pkgconfig_DATA += outcore-mpi.pc
endif
