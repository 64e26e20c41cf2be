# The module is installed as source, so only its test needs a compiler.
AC_ARG_WITH([fortran], [AS_HELP_STRING([--without-fortran], [leave out the Fortran module])])
AM_CONDITIONAL([WITH_FORTRAN], [test "$with_fortran" != no])
AC_CHECK_PROGS([FORTRAN], [gfortran], [no])
