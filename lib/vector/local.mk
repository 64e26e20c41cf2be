liboutcore_internal_la_SOURCES += \
	lib/vector/blas1.c \
	lib/vector/blas1.h \
	lib/vector/map.c \
	lib/vector/map.h \
	lib/vector/multivector.c \
	lib/vector/multivector.h \
	lib/vector/operator.c \
	lib/vector/operator.h \
	lib/vector/pass.c \
	lib/vector/pass.h \
	lib/vector/residuals.h \
	lib/vector/transform.c \
	lib/vector/transform.h \
	lib/vector/transform_matrix.c \
	lib/vector/user_function.c \
	lib/vector/user_function.h \
	lib/vector/user_vector.c \
	lib/vector/user_vector.h
