/* Makes the core the host of a study. The study says what to do next and does the statistics;
 * caches, predictor and timing stay the simulator's own. */
#ifndef SAMPLED_H
#define SAMPLED_H

#include "core.h"

#include <skipstone.h>

/* Follows the study on a new core until it is done or has failed. `boot_again` puts the core back
 * to its start. The counters are "l1d.misses", "l2.misses" and "branch.mispredicts". */
void run_sampled(sks_study *study, struct core *core, void (*boot_again)(void));

#endif
