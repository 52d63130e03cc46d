/* All that a test program asks of its surroundings, with a C library (hosted.c) or without (bare.c).
 * The library's memory comes from the program's sks_host_allocate and sks_host_free in both. */
#ifndef SYSTEM_H
#define SYSTEM_H

#include <skipstone_freestanding.h>

int main(void);
void print(const char *text);
void leave(int status);

#endif
