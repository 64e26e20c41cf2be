bin_PROGRAMS = outcore
outcore_CPPFLAGS = $(AM_CPPFLAGS) $(with_mpi)
outcore_LDADD = liboutcore.la -lm
if HAVE_MPI
outcore_LDADD += liboutcore-mpi.la $(MPI_LIBS)
endif
outcore_SOURCES = \
	tools/arguments.c \
	tools/commands.c \
	tools/help.c \
	tools/info.c \
	tools/job.h \
	tools/launch.c \
	tools/main.c \
	tools/progress.c \
	tools/report_file.c \
	tools/summary.c \
	tools/syntax.c \
	tools/syntax.h
EXTRA_DIST += tools/demo.sh
