# The library inside another program: threads, forks, limits and the floating-point mode.

outcore_SOURCES += tools/address_limit.c
outcore_words_powers_SOURCES += tools/address_limit.c
outcore_words_gmres_SOURCES += tools/address_limit.c
outcore_words_gesp_SOURCES += tools/address_limit.c
outcore_words_spai_SOURCES += tools/address_limit.c

test_programs += tests/test_cgroup tests/test_host tests/test_pages tests/test_waits
tests_test_pages_LDFLAGS = -Wl,--wrap=getpagesize,--wrap=mmap,--wrap=munmap
tests_test_waits_LDFLAGS = -Wl,--wrap=pthread_create
dist_check_SCRIPTS += tests/test_limits.sh
