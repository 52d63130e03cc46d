/* All that a test program asks of its surroundings, with a C library (hosted.c) or without
 * (bare.c). In both, Skipstone's memory comes from the program's sks_host_allocate. */
#ifndef SYSTEM_H
#define SYSTEM_H

#include <skipstone_freestanding.h>

int main(void);
void print(const char *text);
void leave(int status);

#endif
