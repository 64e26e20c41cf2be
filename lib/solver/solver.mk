liboutcore_internal_la_SOURCES += \
	lib/matrix/equilibrate.c \
	lib/matrix/equilibrate.h \
	lib/solver/apply.c \
	lib/solver/planner.c \
	lib/solver/planner.h \
	lib/solver/save.c \
	lib/solver/setup.c \
	lib/solver/solve.c \
	lib/solver/solver.c \
	lib/solver/solver.h \
	lib/solver/translate.c
