test_programs += \
	tests/test_matrix \
	tests/test_models \
	tests/test_formats_market \
	tests/test_formats_streamed \
	tests/test_formats_binary \
	tests/test_formats_binsparse \
	tests/test_formats_hdf5 \
	tests/test_formats_output \
	tests/test_formats_records \
	tests/test_shares

formats_fixture = tests/formats_fixture.c tests/formats_fixture.h
tests_test_matrix_SOURCES = tests/test_matrix.c $(formats_fixture)
tests_test_models_SOURCES = tests/test_models.c $(formats_fixture)
tests_test_formats_market_SOURCES = tests/test_formats_market.c $(formats_fixture)
tests_test_formats_streamed_SOURCES = tests/test_formats_streamed.c $(formats_fixture) \
	tests/fuzz_readers.c tests/fuzz_readers.h
tests_test_formats_binary_SOURCES = tests/test_formats_binary.c $(formats_fixture) \
	tests/fuzz_readers.c tests/fuzz_readers.h
tests_test_formats_binsparse_SOURCES = tests/test_formats_binsparse.c $(formats_fixture)
tests_test_formats_hdf5_SOURCES = tests/test_formats_hdf5.c tests/h5_maker.h $(formats_fixture)
tests_test_formats_output_SOURCES = tests/test_formats_output.c $(formats_fixture)
tests_test_formats_records_SOURCES = tests/test_formats_records.c $(formats_fixture)
tests_test_shares_SOURCES = tests/test_shares.c tests/h5_maker.h
tests_test_shares_LDADD = $(with_systems)

dist_check_SCRIPTS += tests/test_scipy_files.sh
EXTRA_DIST += tests/scipy_files.py

# "make fuzz" needs clang, libFuzzer and SciPy, and is no part of "make check".
EXTRA_DIST += tests/fuzz.sh tests/fuzz_hdf5.c
FUZZ_SECONDS = 600
.PHONY: fuzz
fuzz:
	SCIPY_PYTHON='$(SCIPY_PYTHON)' $(srcdir)/tests/fuzz.sh fuzzing $(FUZZ_SECONDS)
