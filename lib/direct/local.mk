liboutcore_internal_la_SOURCES += \
	lib/direct/analysis.c \
	lib/direct/analysis.h \
	lib/direct/apply.c \
	lib/direct/arithmetic.h \
	lib/direct/arithmetic.inc \
	lib/direct/borders.c \
	lib/direct/complex.c \
	lib/direct/entries.c \
	lib/direct/entries.h \
	lib/direct/factors.c \
	lib/direct/factors.h \
	lib/direct/file.c \
	lib/direct/fronts.c \
	lib/direct/fronts.h \
	lib/direct/mapping.c \
	lib/direct/multifrontal.c \
	lib/direct/multifrontal.h \
	lib/direct/partial_pivoting.c \
	lib/direct/partial_pivoting.h \
	lib/direct/probe.c \
	lib/direct/real.c \
	lib/direct/refine.c \
	lib/direct/refine.h \
	lib/direct/substitute.c \
	lib/direct/tiles.c
