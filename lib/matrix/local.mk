liboutcore_internal_la_SOURCES += \
	lib/matrix/assembly.c \
	lib/matrix/assembly.h \
	lib/matrix/chunker.c \
	lib/matrix/chunker.h \
	lib/matrix/dense.c \
	lib/matrix/dense.h \
	lib/matrix/draft.c \
	lib/matrix/draft.h \
	lib/matrix/equilibrate.c \
	lib/matrix/equilibrate.h \
	lib/matrix/fingerprint.c \
	lib/matrix/matrix.c \
	lib/matrix/matrix.h \
	lib/matrix/models.c \
	lib/matrix/models.h \
	lib/matrix/multiply.c \
	lib/matrix/permute.c \
	lib/matrix/shares.c \
	lib/matrix/shares.h \
	lib/matrix/sorter.c \
	lib/matrix/sorter.h \
	lib/matrix/transpose.c
