liboutcore_internal_la_SOURCES += \
	lib/direct/analysis.c \
	lib/direct/analysis.h \
	lib/direct/borders.c \
	lib/direct/elimination.c \
	lib/direct/elimination.h \
	lib/direct/supernodes.c
