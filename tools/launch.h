/* launch.h: running alone, or as one of the ranks that a launcher has started. */
#ifndef TOOLS_LAUNCH_H
#define TOOLS_LAUNCH_H

#include <stdbool.h>

#include <outcore/outcore.h>

/* Starts MPI under a launcher, or as OUTCORE_MPI (auto, yes or no) says. True for the one process
 * that is to print. Exits with a message if ranks were meant but cannot find each other. */
bool launch(void);
void land(void);

outcore_status create_context(const outcore_options *options, outcore_context **out);

/* The first line of MPI's name for itself, or "none". */
void print_mpi_version(void);

#endif
