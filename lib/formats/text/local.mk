liboutcore_internal_la_SOURCES += \
	lib/formats/text/boeing_read.c \
	lib/formats/text/cells.c \
	lib/formats/text/cells.h \
	lib/formats/text/fields.c \
	lib/formats/text/fields.h \
	lib/formats/text/fortran.c \
	lib/formats/text/fortran.h \
	lib/formats/text/heading.c \
	lib/formats/text/heading.h \
	lib/formats/text/market.h \
	lib/formats/text/market_read.c \
	lib/formats/text/market_write.c \
	lib/formats/text/numbers.c \
	lib/formats/text/numbers.h \
	lib/formats/text/table.h \
	lib/formats/text/table_choice.h \
	lib/formats/text/table_evidence.c \
	lib/formats/text/table_evidence.h \
	lib/formats/text/table_head.c \
	lib/formats/text/table_read.c \
	lib/formats/text/table_reading.c \
	lib/formats/text/table_survey.c \
	lib/formats/text/table_triplets.c \
	lib/formats/text/table_write.c
