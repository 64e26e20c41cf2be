# The library inside another program: threads, forks, limits and the floating-point mode.
