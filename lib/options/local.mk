liboutcore_internal_la_SOURCES += \
	lib/options/option.c \
	lib/options/option.h
