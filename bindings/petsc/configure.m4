# The benchmark races any PETSc. The plug-in fills in a private table of PETSc's, whose calls have
# these arguments from 3.18 to 3.22.
PKG_CHECK_MODULES([PETSC], [PETSc], [have_petsc=$MPI_MODULE], [have_petsc=])
AM_CONDITIONAL([HAVE_PETSC], [test -n "$have_petsc"])

AC_ARG_WITH([petsc],
  [AS_HELP_STRING([--without-petsc], [leave out the PETSc plug-in, even where PETSc is found])],
  [], [with_petsc=check])
petsc_suits=no
AS_IF([test "$with_petsc" != no && test -n "$have_petsc"], [
  PKG_CHECK_EXISTS([PETSc >= 3.18 PETSc < 3.23], [
    oc_saved_CPPFLAGS=$CPPFLAGS
    CPPFLAGS="$CPPFLAGS $PETSC_CFLAGS"
    AC_CHECK_DECL([PETSC_USE_REAL_DOUBLE], [petsc_suits=yes], [], [[#include <petscconf.h>]])
    CPPFLAGS=$oc_saved_CPPFLAGS])])
AS_IF([test "$with_petsc" = yes && test $petsc_suits = no],
  [AC_MSG_ERROR([the plug-in needs MPI, and pkg-config's PETSc 3.18 to 3.22 in double precision])])
AM_CONDITIONAL([WITH_PETSC_PLUGIN], [test $petsc_suits = yes])

# So that our warnings pass over PETSc's headers.
AC_SUBST([PETSC_SYSTEM_CFLAGS], [$(echo " $PETSC_CFLAGS" | sed 's/ -I/ -isystem /g')])
