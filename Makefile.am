# Each folder adds its files in a fragment of its own, included below.

ACLOCAL_AMFLAGS = -I build-aux/m4

AM_CPPFLAGS = -D_GNU_SOURCE -I$(top_srcdir) -I$(top_srcdir)/include $(MODULES_CFLAGS) \
	$(CMOCKA_CFLAGS)
AM_CFLAGS = -std=c11 -pthread -fvisibility=hidden $(OPENMP_CFLAGS) $(WARNING_CFLAGS) \
	$(SANITIZER_CFLAGS)

EXTRA_DIST = bootstrap .clang-format .clang-tidy data
CLEANFILES =

# ---- The library: all code is in a convenience library, so that tests reach hidden symbols ----

noinst_LTLIBRARIES = liboutcore_internal.la
liboutcore_internal_la_SOURCES =
liboutcore_internal_la_LIBADD = $(MODULES_LIBS) $(METIS_LIBS) $(AMD_LIBS) -lm

lib_LTLIBRARIES = liboutcore.la
liboutcore_la_SOURCES =
liboutcore_la_LIBADD = liboutcore_internal.la
liboutcore_la_LDFLAGS = -version-info 0:0:0 -no-undefined -export-symbols-regex '^outcore_'

pkginclude_HEADERS = include/outcore/outcore.h
pkgconfigdir = $(libdir)/pkgconfig
pkgconfig_DATA = outcore.pc

include ooc/local.mk
include lib/matrix/local.mk
include lib/formats/local.mk
include lib/formats/text/local.mk
include lib/order/local.mk
include lib/kernels/local.mk
include lib/options/local.mk
include lib/vector/local.mk
include lib/powers/local.mk
include lib/direct/local.mk
include lib/precond/local.mk
include lib/krylov/local.mk
include lib/driver/local.mk
include lib/api/local.mk

include ooc/mpi/local.mk
include tools/local.mk
include doc/local.mk

# ---- Tests: "test_programs += tests/test_name" builds tests/test_name.c with cmocka and runs it ----

test_programs =
check_PROGRAMS = $(test_programs) $(examples) $(launched_programs)
check_LTLIBRARIES =
dist_check_SCRIPTS =
LDADD = liboutcore_internal.la $(CMOCKA_LIBS)
# The scripts take longest, so they start first.
TESTS = $(dist_check_SCRIPTS) $(test_programs)
TEST_EXTENSIONS = .sh
AM_TESTS_ENVIRONMENT = export OUTCORE_DATA='$(abs_top_srcdir)/data' \
	MPIRUN='$(MPIRUN)' SCIPY_PYTHON='$(SCIPY_PYTHON)' FORTRAN='$(FORTRAN)' \
	SANITIZER_CFLAGS='$(SANITIZER_CFLAGS)';

include tests/formats.mk
include tests/tables.mk
include tests/numerics.mk
include tests/iterative.mk
include tests/analysis.mk
include tests/shell.mk
include tests/host.mk

# ---- The benchmarks ----

include bench/local.mk

# ---- Other languages, on the public header alone ----

include bindings/fortran/local.mk
include bindings/petsc/local.mk
include bindings/python/local.mk

# ---- Linters ----

CLANG_FORMAT = clang-format
CLANG_TIDY = clang-tidy
code_folders = include ooc lib bindings tools bench tests doc
all_code = $$(find $(code_folders) -name '*.[ch]' -o -name '*.inc')

.PHONY: format check-format tidy

format:
	cd $(srcdir) && $(CLANG_FORMAT) -i $(all_code)

check-format:
	cd $(srcdir) && $(CLANG_FORMAT) --dry-run --Werror $(all_code)

# "make tidy TIDY=lib/solver" looks at some files or folders only. The analyser follows fewer paths
# than it would by default, which takes many minutes.
TIDY = $(code_folders)
tidy:
	@(cd $(srcdir) && find $(TIDY) -name '*.c' $(unless_petsc) $(unless_petsc_plugin)) | xargs -P "$$(nproc)" -I {} \
	  $(CLANG_TIDY) --quiet $(srcdir)/{} -- -std=c11 -fopenmp -fno-caret-diagnostics \
	  -Xclang -analyzer-config -Xclang max-nodes=10000 \
	  $(DEFS) $(AM_CPPFLAGS) $(CPPFLAGS) $(AVX2_CFLAGS) $(AVX512_CFLAGS) $(with_mpi) \
	  $(PETSC_SYSTEM_CFLAGS)
