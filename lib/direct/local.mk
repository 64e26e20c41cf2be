liboutcore_internal_la_SOURCES += \
	lib/direct/analysis.c \
	lib/direct/analysis.h \
	lib/direct/arithmetic.h \
	lib/direct/arithmetic.inc \
	lib/direct/borders.c \
	lib/direct/complex.c \
	lib/direct/elimination.c \
	lib/direct/elimination.h \
	lib/direct/entries.c \
	lib/direct/entries.h \
	lib/direct/factor.c \
	lib/direct/factor.h \
	lib/direct/file.c \
	lib/direct/fronts.c \
	lib/direct/fronts.h \
	lib/direct/gesp.c \
	lib/direct/gesp.h \
	lib/direct/mapping.c \
	lib/direct/partial_pivoting.c \
	lib/direct/partial_pivoting.h \
	lib/direct/probe.c \
	lib/direct/real.c \
	lib/direct/refine.c \
	lib/direct/substitute.c \
	lib/direct/supernodes.c \
	lib/direct/tiles.c
