AC_PREREQ([2.69])
AC_INIT([outcore], [0.1.0])
AC_CONFIG_SRCDIR([include/outcore/outcore.h])
AC_CONFIG_AUX_DIR([build-aux])
AC_CONFIG_MACRO_DIRS([build-aux/m4])
AM_INIT_AUTOMAKE([1.14 foreign subdir-objects no-define -Wall])
AM_SILENT_RULES([yes])

AC_PROG_CC
AM_PROG_AR
LT_INIT([disable-static])
PKG_PROG_PKG_CONFIG
AC_SYS_LARGEFILE
AM_CONDITIONAL([CROSS_COMPILING], [test "$cross_compiling" = yes])

dnl OC_IF_CFLAGS(FLAGS, IF-TAKEN, IF-NOT)
AC_DEFUN([OC_IF_CFLAGS], [
  AC_MSG_CHECKING([whether $CC takes $1])
  oc_saved_CFLAGS=$CFLAGS
  CFLAGS="$CFLAGS -Werror $1"
  AC_LINK_IFELSE([AC_LANG_SOURCE([int main(void) { return 0; }])], [oc_taken=yes], [oc_taken=no])
  CFLAGS=$oc_saved_CFLAGS
  AC_MSG_RESULT([$oc_taken])
  AS_IF([test $oc_taken = yes], [$2], [$3])])

dnl OC_INSTRUCTION_SET(NAME, FLAGS) sets NAME_CFLAGS, and HAVE_NAME for Automake and for C.
AC_DEFUN([OC_INSTRUCTION_SET], [
  OC_IF_CFLAGS([$2], [$1_CFLAGS="$2"; AC_DEFINE([HAVE_$1])], [$1_CFLAGS=])
  AC_SUBST([$1_CFLAGS])
  AM_CONDITIONAL([HAVE_$1], [test -n "$$1_CFLAGS"])])

# ---- The compiler ----

AC_OPENMP
AS_IF([test -z "$OPENMP_CFLAGS"], [AC_MSG_ERROR([outcore needs a compiler with OpenMP])])

OC_INSTRUCTION_SET([AVX2], [-mavx2 -mfma])
OC_INSTRUCTION_SET([AVX512], [-mavx512f -mavx512vl -mavx512dq -mavx512bw -mfma])

# Tracking variables for the debugger through the unrolled kernels takes 40% of their compilation.
OC_IF_CFLAGS([-fno-var-tracking], [KERNEL_CFLAGS=-fno-var-tracking], [KERNEL_CFLAGS=])
AC_SUBST([KERNEL_CFLAGS])

WARNING_CFLAGS=
for flag in -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wstrict-prototypes \
            -Wmissing-prototypes -Wold-style-definition -Wformat=2 -Wundef -Wvla \
            -Wpointer-arith -Wwrite-strings; do
  OC_IF_CFLAGS([$flag], [WARNING_CFLAGS="$WARNING_CFLAGS $flag"])
done
AC_ARG_ENABLE([werror], [AS_HELP_STRING([--enable-werror], [treat warnings as errors])])
AS_IF([test "$enable_werror" = yes], [WARNING_CFLAGS="$WARNING_CFLAGS -Werror"])
AC_SUBST([WARNING_CFLAGS])

AC_ARG_ENABLE([sanitizers],
  [AS_HELP_STRING([--enable-sanitizers], [build with the address and undefined-behaviour sanitizers])])
AS_IF([test "$enable_sanitizers" = yes], [
  SANITIZER_CFLAGS="-fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer"
  OC_IF_CFLAGS([$SANITIZER_CFLAGS], [], [AC_MSG_ERROR([$CC cannot link the sanitizers])])])
AC_SUBST([SANITIZER_CFLAGS])

AC_ARG_ENABLE([assertions],
  [AS_HELP_STRING([--enable-assertions], [check invariants, and abort if one fails; for debugging])])
AS_IF([test "$enable_assertions" = yes], [AC_DEFINE([OC_ASSERTIONS], [1], [Check invariants.])])

# ---- Libraries ----

# Where both builds of HDF5 are installed, plain "hdf5" may name the one that needs MPI.
AC_ARG_WITH([hdf5],
  [AS_HELP_STRING([--with-hdf5=MODULE], [pkg-config's name for HDF5, such as hdf5-openmpi])])
AS_CASE([$with_hdf5],
  [no], [AC_MSG_ERROR([outcore needs HDF5])],
  [""|yes], [PKG_CHECK_EXISTS([hdf5-serial], [with_hdf5=hdf5-serial], [with_hdf5=hdf5])])
PKG_CHECK_MODULES([MODULES], [$with_hdf5 openblas lapacke zlib libzip liblzf jansson libxxhash])

AC_CHECK_HEADER([metis.h], [], [AC_MSG_ERROR([outcore needs METIS 5, and metis.h is missing])])
AC_CHECK_LIB([metis], [METIS_PartGraphKway], [AC_SUBST([METIS_LIBS], [-lmetis])],
  [AC_MSG_ERROR([outcore needs METIS 5, and libmetis is missing])], [-lm])

AC_CHECK_HEADERS([suitesparse/amd.h amd.h], [oc_amd_header=yes; break])
AS_IF([test -z "$oc_amd_header"], [AC_MSG_ERROR([outcore needs SuiteSparse AMD, and amd.h is missing])])
AC_CHECK_LIB([amd], [amd_2], [AC_SUBST([AMD_LIBS], [-lamd])],
  [AC_MSG_ERROR([outcore needs SuiteSparse AMD, and libamd is missing])], [-lm])

AC_ARG_WITH([mpi],
  [AS_HELP_STRING([--without-mpi], [leave out liboutcore-mpi, even where MPI is found])],
  [], [with_mpi=check])
MPI_MODULE=
AS_IF([test "$with_mpi" != no], [
  for module in mpi-c ompi-c mpich; do
    PKG_CHECK_EXISTS([$module], [MPI_MODULE=$module; break])
  done
  AS_IF([test -n "$MPI_MODULE"], [PKG_CHECK_MODULES([MPI], [$MPI_MODULE])],
        [test "$with_mpi" = yes], [AC_MSG_ERROR([pkg-config knows of no MPI])],
        [AC_MSG_WARN([no MPI was found, so outcore will run in one process only])])])
AC_SUBST([MPI_MODULE])
AM_CONDITIONAL([HAVE_MPI], [test -n "$MPI_MODULE"])
AC_PATH_PROGS([MPIRUN], [mpirun mpiexec], [mpirun])

PKG_CHECK_MODULES([CMOCKA], [cmocka], [], [AC_MSG_WARN([make check needs cmocka, which is missing])])

# ---- Bindings ----

m4_include([bindings/fortran/configure.m4])
m4_include([bindings/petsc/configure.m4])
m4_include([bindings/python/configure.m4])

AC_CONFIG_FILES([Makefile outcore.pc outcore-mpi.pc])
AC_OUTPUT
