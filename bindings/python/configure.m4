# Only the test of the Python example uses this.
AC_CACHE_CHECK([for a Python with SciPy and h5py], [ac_cv_path_SCIPY_PYTHON],
  [AC_PATH_PROGS_FEATURE_CHECK([SCIPY_PYTHON], [python3],
    ["$ac_path_SCIPY_PYTHON" -c 'import h5py, scipy' 2>/dev/null &&
       ac_cv_path_SCIPY_PYTHON=$ac_path_SCIPY_PYTHON ac_path_SCIPY_PYTHON_found=:],
    [ac_cv_path_SCIPY_PYTHON=no])])
AC_SUBST([SCIPY_PYTHON], [$ac_cv_path_SCIPY_PYTHON])
