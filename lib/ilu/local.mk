liboutcore_internal_la_SOURCES += \
	lib/ilu/fill.c \
	lib/ilu/fill.h \
	lib/ilu/ilu0.c \
	lib/ilu/ilu0.h \
	lib/ilu/ilut.c \
	lib/ilu/ilut.h \
	lib/ilu/ilut_rows.c
