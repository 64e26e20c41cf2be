liboutcore_internal_la_SOURCES += \
	ooc/block.c \
	ooc/block.h \
	ooc/budget.c \
	ooc/cache.c \
	ooc/carve.h \
	ooc/core.c \
	ooc/core.h \
	ooc/extents.c \
	ooc/extents.h \
	ooc/heap.c \
	ooc/heap.h \
	ooc/internal.h \
	ooc/ledger.c \
	ooc/machine.c \
	ooc/machine.h \
	ooc/movers.c \
	ooc/plan.c \
	ooc/plan.h \
	ooc/run.c \
	ooc/schedule.h \
	ooc/store_hdf5.c \
	ooc/store_hdf5.h \
	ooc/store_memory.c \
	ooc/store_memory.h
