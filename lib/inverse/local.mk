liboutcore_internal_la_SOURCES += \
	lib/inverse/a_priori.c \
	lib/inverse/adaptive.c \
	lib/inverse/factored.c \
	lib/inverse/fit.c \
	lib/inverse/fit.h \
	lib/inverse/inverse.c \
	lib/inverse/inverse.h \
	lib/inverse/lines.h \
	lib/inverse/pattern.c
