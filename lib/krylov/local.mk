liboutcore_internal_la_SOURCES += \
	lib/krylov/basis.c \
	lib/krylov/basis.h \
	lib/krylov/bicgstab.c \
	lib/krylov/ca_cg.c \
	lib/krylov/cg.c \
	lib/krylov/cycle.c \
	lib/krylov/cycle.h \
	lib/krylov/gmres.c \
	lib/krylov/inner.c \
	lib/krylov/inner.h \
	lib/krylov/krylov.c \
	lib/krylov/krylov.h \
	lib/krylov/lanczos.c \
	lib/krylov/lanczos.h \
	lib/krylov/moments.c \
	lib/krylov/moments.h \
	lib/krylov/newton.c \
	lib/krylov/newton.h \
	lib/krylov/projection.c \
	lib/krylov/projection.h \
	lib/krylov/small.c \
	lib/krylov/small.h \
	lib/krylov/system.h
