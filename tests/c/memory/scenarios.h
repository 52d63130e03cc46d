/* Scenarios that make every call that allocates, and the sweep that runs them short of memory. */
#ifndef SCENARIOS_H
#define SCENARIOS_H

#include "../system/system.h"

#include <stdbool.h>

/* Returns a hash of every result. */
uint64_t scenario(unsigned number);
enum { SCENARIOS = 11 };

/* The call succeeds, or is refused memory, says so, and then succeeds when it is made again. */
#define TRY(call)                                                                                  \
    while (must_repeat(call, #call)) {}
bool must_repeat(sks_status status, const char *call);

/* Excuses the last call from reporting that it was refused memory. */
void allow_fallback(void);
bool has_fallen_back(void);
/* Whether the last call was refused memory. */
bool was_refused(void);

#endif
