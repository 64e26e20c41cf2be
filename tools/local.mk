# The command and the harnesses use the installed interface only.

noinst_LTLIBRARIES += tools/liblaunch.la tools/libharness.la
tools_liblaunch_la_SOURCES = tools/launch.c tools/launch.h
tools_liblaunch_la_CPPFLAGS = $(AM_CPPFLAGS) $(with_mpi)
tools_libharness_la_SOURCES = tools/harness.c tools/harness.h tools/harness_table.c \
	tools/harness_table.h

with_launch = tools/liblaunch.la liboutcore.la -lm
if HAVE_MPI
with_launch += liboutcore-mpi.la $(MPI_LIBS)
endif

bin_PROGRAMS = outcore
outcore_LDADD = $(with_launch)
outcore_SOURCES = \
	tools/address_limit.c \
	tools/arguments.c \
	tools/commands.c \
	tools/help.c \
	tools/info.c \
	tools/job.h \
	tools/main.c \
	tools/progress.c \
	tools/report_file.c \
	tools/summary.c \
	tools/syntax.c \
	tools/syntax.h \
	tools/user_files.c \
	tools/user_files.h

bin_PROGRAMS += outcore-words-powers outcore-words-gmres outcore-words-gesp outcore-words-spai \
	outcore-words-amg
outcore_words_powers_SOURCES = tools/words_powers.c tools/address_limit.c
outcore_words_powers_LDADD = tools/libharness.la $(with_launch)
outcore_words_gmres_SOURCES = tools/words_gmres.c tools/address_limit.c
outcore_words_gmres_LDADD = tools/libharness.la $(with_launch)
outcore_words_gesp_SOURCES = tools/words_gesp.c tools/address_limit.c
outcore_words_gesp_LDADD = tools/libharness.la $(with_launch)
outcore_words_spai_SOURCES = tools/words_spai.c tools/address_limit.c
outcore_words_spai_LDADD = tools/libharness.la $(with_launch)
outcore_words_amg_SOURCES = tools/words_amg.c tools/address_limit.c
outcore_words_amg_LDADD = tools/libharness.la $(with_launch)

# Their sources are installed to be copied, beside the scripts that draw their output.
harnessdir = $(pkgdatadir)/harness
harness_DATA = $(tools_liblaunch_la_SOURCES) $(tools_libharness_la_SOURCES) \
	tools/words_powers.c tools/words_gmres.c tools/words_gesp.c tools/words_spai.c \
	tools/words_amg.c
dist_pkgdata_DATA = tools/plots/common.gp tools/plots/words.gp tools/plots/costs.gp

EXTRA_DIST += tools/demo.sh
