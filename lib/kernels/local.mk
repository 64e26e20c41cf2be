liboutcore_internal_la_SOURCES += \
	lib/kernels/blocked.inc \
	lib/kernels/bsell.h \
	lib/kernels/dense.inc \
	lib/kernels/interleaved.inc \
	lib/kernels/transposed.inc \
	lib/kernels/kernels.h \
	lib/kernels/recur.inc \
	lib/kernels/vector.inc \
	lib/kernels/select.c \
	lib/kernels/sell.h \
	lib/kernels/set.inc \
	lib/kernels/small.inc \
	lib/kernels/sparse.inc \
	lib/kernels/x86.h

noinst_LTLIBRARIES += libkernels_portable.la
libkernels_portable_la_SOURCES = lib/kernels/portable.c lib/kernels/portable_single.c
libkernels_portable_la_CFLAGS = $(AM_CFLAGS) $(KERNEL_CFLAGS)
liboutcore_internal_la_LIBADD += libkernels_portable.la

# Only these files get instruction-set flags; select.c picks among them at run time.

if HAVE_AVX2
noinst_LTLIBRARIES += libkernels_avx2.la
libkernels_avx2_la_SOURCES = lib/kernels/avx2.c lib/kernels/avx2_single.c
libkernels_avx2_la_CFLAGS = $(AM_CFLAGS) $(KERNEL_CFLAGS) $(AVX2_CFLAGS)
liboutcore_internal_la_LIBADD += libkernels_avx2.la
endif

if HAVE_AVX512
noinst_LTLIBRARIES += libkernels_avx512.la
libkernels_avx512_la_SOURCES = lib/kernels/avx512.c
libkernels_avx512_la_CFLAGS = $(AM_CFLAGS) $(KERNEL_CFLAGS) $(AVX512_CFLAGS)
liboutcore_internal_la_LIBADD += libkernels_avx512.la
endif
