liboutcore_internal_la_SOURCES += \
	lib/ilu/ilu0.c \
	lib/ilu/ilu0.h
