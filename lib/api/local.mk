liboutcore_internal_la_SOURCES += \
	lib/api/arrays.c \
	lib/api/callback.c \
	lib/api/context.c \
	lib/api/context.h \
	lib/api/csr.c \
	lib/api/csr.h \
	lib/api/files.c \
	lib/api/get_rows.c \
	lib/api/indices.h \
	lib/api/matrix.c \
	lib/api/multiply.c \
	lib/api/near_null.c \
	lib/api/options.c \
	lib/api/report.c \
	lib/api/solver.c \
	lib/api/survey.c \
	lib/api/triplets.c \
	lib/api/triplets.h \
	lib/api/values.c \
	lib/api/vectors.c \
	lib/api/version.c \
	lib/api/watch.c
