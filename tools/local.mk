bin_PROGRAMS = outcore
outcore_LDADD = liboutcore.la -lm
outcore_SOURCES = \
	tools/arguments.c \
	tools/commands.c \
	tools/help.c \
	tools/job.h \
	tools/main.c \
	tools/progress.c \
	tools/report_file.c \
	tools/summary.c \
	tools/syntax.c \
	tools/syntax.h
EXTRA_DIST += tools/demo.sh
