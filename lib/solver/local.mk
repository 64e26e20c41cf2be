liboutcore_internal_la_SOURCES += \
	lib/solver/context.c \
	lib/solver/context.h \
	lib/solver/options.h
