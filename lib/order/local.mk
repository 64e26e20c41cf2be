liboutcore_internal_la_SOURCES += \
	lib/order/amml.c \
	lib/order/amml.h \
	lib/order/assignment.c \
	lib/order/assignment.h \
	lib/order/assignment_paths.c \
	lib/order/breadth_first.c \
	lib/order/coarsen.c \
	lib/order/colours.c \
	lib/order/colours.h \
	lib/order/graph.c \
	lib/order/graph.h \
	lib/order/layer_order.c \
	lib/order/layers.h \
	lib/order/level_dissection.c \
	lib/order/levels.c \
	lib/order/magnitudes.c \
	lib/order/magnitudes.h \
	lib/order/matching.c \
	lib/order/matching.h \
	lib/order/metis.c \
	lib/order/minimum_degree.c \
	lib/order/partition.c \
	lib/order/pattern.c \
	lib/order/tiling.c \
	lib/order/tiling.h \
	lib/order/wavefront.c \
	lib/order/wavefront.h
