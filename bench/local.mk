# "make bench" runs the benchmark; MATRICES="A.mtx B.h5" adds files to its generated problems.

EXTRA_DIST += bench/run.sh bench/fingerprints.sh
EXTRA_PROGRAMS = bench/bandwidth
bench_programs = bench/bandwidth$(EXEEXT)
bench_bandwidth_LDADD =

if HAVE_PETSC
EXTRA_PROGRAMS += bench/peer
bench_programs += bench/peer$(EXEEXT)
bench_peer_CPPFLAGS = $(AM_CPPFLAGS) $(with_mpi) $(PETSC_CFLAGS)
bench_peer_LDADD = $(PETSC_LIBS) $(MODULES_LIBS) $(MPI_LIBS)
else
unless_petsc = ! -name peer.c
endif

CLEANFILES += $(bench_programs)

.PHONY: bench
bench: all $(bench_programs)
	@MPIRUN='$(MPIRUN)' $(srcdir)/bench/run.sh . $(MATRICES)
