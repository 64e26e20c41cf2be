# The Python package. Its files are installed as they are, beside one that says where the library is.

python_package = \
	bindings/python/outcore/__init__.py \
	bindings/python/outcore/_arguments.py \
	bindings/python/outcore/_callbacks.py \
	bindings/python/outcore/_context.py \
	bindings/python/outcore/_entries.py \
	bindings/python/outcore/_errors.py \
	bindings/python/outcore/_files.py \
	bindings/python/outcore/_functions.py \
	bindings/python/outcore/_handles.py \
	bindings/python/outcore/_interruption.py \
	bindings/python/outcore/_loading.py \
	bindings/python/outcore/_matrix.py \
	bindings/python/outcore/_native.py \
	bindings/python/outcore/_operators.py \
	bindings/python/outcore/_options.py \
	bindings/python/outcore/_owner.py \
	bindings/python/outcore/_progress.py \
	bindings/python/outcore/_setup.py \
	bindings/python/outcore/_solver.py \
	bindings/python/outcore/_system.py \
	bindings/python/outcore/_types.py \
	bindings/python/outcore/_vectors.py \
	bindings/python/outcore/py.typed

EXTRA_DIST += .flake8 \
	bindings/python/.gitignore \
	bindings/python/pyproject.toml \
	bindings/python/site_folder.py \
	bindings/python/tests/problems.py \
	bindings/python/tests/run.py \
	bindings/python/tests/test_callbacks.py \
	bindings/python/tests/test_errors.py \
	bindings/python/tests/test_files.py \
	bindings/python/tests/test_inputs.py \
	bindings/python/tests/test_lifetimes.py \
	bindings/python/tests/test_matrix.py \
	bindings/python/tests/test_operators.py \
	bindings/python/tests/test_package.py \
	bindings/python/tests/test_solver.py \
	bindings/python/tests/test_stopping.py

nobase_dist_doc_DATA += doc/python.md doc/examples/vibrations.py

if HAVE_PYTHON
python_packagedir = $(pythondir)/outcore
dist_python_package_DATA = $(python_package)
nodist_python_package_DATA = bindings/python/libdir.txt
CLEANFILES += bindings/python/libdir.txt

# "make install prefix=..." may change the folder, so the file is checked every time.
bindings/python/libdir.txt: python-libdir-check
	@$(MKDIR_P) bindings/python
	@test "$$(cat $@ 2>/dev/null)" = '$(libdir)' || { rm -f $@ && echo '$(libdir)' >$@; }

# Python would import a folder that was left behind as an empty package.
uninstall-local: uninstall-python-folder
uninstall-python-folder: uninstall-dist_python_packageDATA uninstall-nodist_python_packageDATA
	rm -rf '$(DESTDIR)$(python_packagedir)/__pycache__'
	test ! -d '$(DESTDIR)$(python_packagedir)' || rmdir '$(DESTDIR)$(python_packagedir)' || :

dist_check_SCRIPTS += bindings/python/tests/test_python.sh
AM_TESTS_ENVIRONMENT += export PYTHON='$(PYTHON)' SANITIZER_CFLAGS='$(SANITIZER_CFLAGS)';
endif

FLAKE8 = flake8
MYPY = mypy

.PHONY: lint-python python-libdir-check uninstall-python-folder
lint-python:
	cd $(srcdir) && $(FLAKE8) $$(find bench bindings doc tests tools -name '*.py' ! -path '*/build/*')
	cd $(srcdir)/bindings/python && $(MYPY) --strict --cache-dir=/dev/null outcore site_folder.py
