# ---- Python. The package is not compiled, so the interpreter only tells where it belongs. ----

# The tests of the command use this one to write and read files.
AC_CACHE_CHECK([for a Python with SciPy and h5py], [ac_cv_path_SCIPY_PYTHON],
  [AC_PATH_PROGS_FEATURE_CHECK([SCIPY_PYTHON], [python3],
    ["$ac_path_SCIPY_PYTHON" -c 'import h5py, scipy' 2>/dev/null &&
       ac_cv_path_SCIPY_PYTHON=$ac_path_SCIPY_PYTHON ac_path_SCIPY_PYTHON_found=:],
    [ac_cv_path_SCIPY_PYTHON=no])])
AC_SUBST([SCIPY_PYTHON], [$ac_cv_path_SCIPY_PYTHON])

AC_ARG_WITH([python],
  [AS_HELP_STRING([--without-python], [leave out the Python package])], [], [with_python=check])
AC_ARG_VAR([PYTHON], [the interpreter for which the Python package is installed])

oc_python_is_recent='import sys; sys.exit(sys.version_info < (3, 9))'
AS_IF([test "$with_python" != no], [
  AS_CASE([$with_python], [yes|check], [], [PYTHON=$with_python])
  AC_CACHE_CHECK([for Python 3.9 or later, with SciPy if possible], [ac_cv_path_PYTHON],
    [AC_PATH_PROGS_FEATURE_CHECK([PYTHON], [python3],
      [if "$ac_path_PYTHON" -c "import scipy; $oc_python_is_recent" 2>/dev/null; then
         ac_cv_path_PYTHON=$ac_path_PYTHON ac_path_PYTHON_found=:
       elif test -z "$ac_cv_path_PYTHON" &&
            "$ac_path_PYTHON" -c "$oc_python_is_recent" 2>/dev/null; then
         ac_cv_path_PYTHON=$ac_path_PYTHON
       fi],
      [ac_cv_path_PYTHON=no])])
  AS_IF(["$ac_cv_path_PYTHON" -c "$oc_python_is_recent" 2>/dev/null], [PYTHON=$ac_cv_path_PYTHON],
        [test "$with_python" != check || test -n "$PYTHON"],
        [AC_MSG_ERROR([the Python package needs Python 3.9 or later])],
        [AC_MSG_WARN([no Python 3.9 or later was found, so the Python package is left out])
         with_python=no])])

AS_IF([test "$with_python" != no], [
  AC_MSG_CHECKING([where Python packages go])
  AS_IF([test "$prefix" = NONE], [oc_prefix=$ac_default_prefix], [oc_prefix=$prefix])
  pythondir='${prefix}'/$("$PYTHON" "$srcdir/bindings/python/site_folder.py" "$oc_prefix")
  AC_MSG_RESULT([$pythondir])])
AC_SUBST([pythondir])
AM_CONDITIONAL([HAVE_PYTHON], [test "$with_python" != no])
