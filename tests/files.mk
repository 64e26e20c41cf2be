# The user's files and the host's HDF5, and what earlier releases stored.
