# doc/performance.md describes these targets and their variables.

race_modules = bench/peers.py bench/race.py bench/results.py bench/runs.py bench/systems.py \
	bench/table.py
EXTRA_DIST += $(race_modules) bench/kernels.sh bench/fingerprints.sh doc/figures/race.gp
nobase_dist_doc_DATA += doc/figures/race.csv doc/figures/race.png
dist_check_SCRIPTS += tests/test_race.sh

EXTRA_PROGRAMS = bench/bandwidth
bench_bandwidth_LDADD =
CLEANFILES += bench/bandwidth$(EXEEXT) race.csv

if HAVE_PETSC
check_PROGRAMS += bench/peer
peer_program = bench/peer$(EXEEXT)
bench_peer_SOURCES = bench/peer.c bench/peer_input.c bench/peer.h
bench_peer_CPPFLAGS = $(AM_CPPFLAGS) $(with_mpi) $(PETSC_SYSTEM_CFLAGS)
bench_peer_LDADD = $(PETSC_LIBS) $(MODULES_LIBS) $(MPI_LIBS) -lm
else
unless_petsc = ! -name 'peer*.c'
endif

RACE = race.csv
SYSTEMS = all

.PHONY: bench bench-kernels bench-publish lint-bench

bench: all $(peer_program)
	@test '$(SCIPY_PYTHON)' != no || \
	  { echo 'The race needs Python with SciPy and h5py; install them and run configure.'; exit 1; }
	@MPIRUN='$(MPIRUN)' $(SCIPY_PYTHON) -B $(srcdir)/bench/race.py --output '$(RACE)' \
	  --systems '$(SYSTEMS)' $(RACE_FLAGS) $(MATRICES)

bench-kernels: all $(peer_program) bench/bandwidth$(EXEEXT)
	@MPIRUN='$(MPIRUN)' $(srcdir)/bench/kernels.sh . $(MATRICES)

bench-publish:
	$(PYTHON) -B $(srcdir)/bench/table.py '$(RACE)' $(srcdir)/doc/performance.md
	test '$(RACE)' -ef $(srcdir)/doc/figures/race.csv || cp '$(RACE)' $(srcdir)/doc/figures/race.csv
	cd $(srcdir)/doc/figures && gnuplot -c race.gp race.csv race.png

# SciPy and h5py ship no types.
lint-python: lint-bench
lint-bench:
	cd $(srcdir) && $(MYPY) --strict --ignore-missing-imports --cache-dir=/dev/null $(race_modules)
