liboutcore_internal_la_SOURCES += \
	lib/formats/text/boeing_read.c \
	lib/formats/text/fields.c \
	lib/formats/text/fields.h \
	lib/formats/text/fortran.c \
	lib/formats/text/fortran.h \
	lib/formats/text/market.h \
	lib/formats/text/market_read.c \
	lib/formats/text/market_write.c \
	lib/formats/text/numbers.c \
	lib/formats/text/numbers.h \
	lib/formats/text/table_read.c
