# Compiled modules suit only the compiler that made them, so users compile this one themselves.

EXTRA_DIST += bindings/fortran/outcore.f90 tests/fortran_cases.f90

if WITH_FORTRAN
pkginclude_HEADERS += bindings/fortran/outcore.f90
dist_check_SCRIPTS += tests/test_fortran.sh
endif
