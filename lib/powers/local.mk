liboutcore_internal_la_SOURCES += \
	lib/powers/build.c \
	lib/powers/build.h \
	lib/powers/chain.h \
	lib/powers/ghosts.c \
	lib/powers/ghosts.h \
	lib/powers/keyed_rows.c \
	lib/powers/keyed_rows.h \
	lib/powers/layout.c \
	lib/powers/layout.h \
	lib/powers/pack.c \
	lib/powers/pack.h \
	lib/powers/pattern.h \
	lib/powers/scatter.c \
	lib/powers/scatter.h \
	lib/powers/slots.c \
	lib/powers/slots.h \
	lib/powers/sparsity.c \
	lib/powers/sparsity.h \
	lib/powers/stage.c \
	lib/powers/stage.h \
	lib/powers/subdomains.c \
	lib/powers/subdomains.h \
	lib/powers/sweep.c \
	lib/powers/sweep.h \
	lib/powers/unpack.c \
	lib/powers/unpack.h
