/* What a host of libskipstone-freestanding.a must define, besides memcpy, memmove, memset, memcmp,
 * bcmp and strlen. The API is that of skipstone.h.
 *
 * These are called only from within the host's calls of Skipstone, on the same thread. A host that
 * uses handles on several threads makes them thread-safe. */

#ifndef SKIPSTONE_FREESTANDING_H
#define SKIPSTONE_FREESTANDING_H

#include "skipstone.h"

#ifdef __cplusplus
extern "C" {
#endif

/**
 * Gives `size` bytes, never 0, at a multiple of `alignment`, a power of two. They need not be
 * cleared. NULL makes the current call fail with SKS_ERROR_MEMORY.
 */
void *sks_host_allocate(size_t size, size_t alignment);

/**
 * Takes back memory, never NULL, with the size and alignment that it was asked for with.
 */
void sks_host_free(void *memory, size_t size, size_t alignment);

/**
 * Stands in for SKS_ERROR_INTERNAL: Skipstone has met a bug in itself. It must not return or throw.
 */
void sks_host_abort(const char *message);

#ifdef __cplusplus
}
#endif

#endif
