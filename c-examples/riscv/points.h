/* Puts the processor in the state of a live point, in place of loading a program. */
#ifndef POINTS_H
#define POINTS_H

#include "cpu.h"

#include <skipstone.h>

/* Gives the processor an empty memory, in which any word may be code. Returns NULL, or a static
 * message, as `cpu_load` does. */
const char *cpu_prepare_for_points(struct cpu *cpu);

void cpu_enter(struct cpu *cpu, const sks_point *point);

#endif
