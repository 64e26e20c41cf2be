liboutcore_internal_la_SOURCES += \
	lib/solver/context.c \
	lib/solver/context.h \
	lib/solver/csr.c \
	lib/solver/csr.h \
	lib/solver/direct.c \
	lib/solver/inverting.c \
	lib/solver/iterate.c \
	lib/solver/iterative.c \
	lib/solver/options.c \
	lib/solver/options.h \
	lib/solver/ordering.c \
	lib/solver/planner.c \
	lib/solver/planner.h \
	lib/solver/powers.c \
	lib/solver/public_files.c \
	lib/solver/public_matrix.c \
	lib/solver/public_multiply.c \
	lib/solver/public_vectors.c \
	lib/solver/renumber.c \
	lib/solver/report.c \
	lib/solver/save.c \
	lib/solver/setup.c \
	lib/solver/setup.h \
	lib/solver/solver.c \
	lib/solver/solver.h \
	lib/solver/translate.c
