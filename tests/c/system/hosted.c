/* An ordinary process. Linked with --wrap for each function below, it sends the allocations of the
 * hosted library where the freestanding one sends its own. */
#include "system.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void print(const char *text) { fputs(text, stdout); }

void leave(int status) { exit(status); }

/* Each block is preceded by what sks_host_free must be told. */
struct header {
    size_t size, alignment;
};

int __wrap_posix_memalign(void **memory, size_t alignment, size_t size) {
    if (alignment < sizeof(struct header)) alignment = sizeof(struct header);
    char *start = sks_host_allocate(alignment + size, alignment);
    if (!start) return ENOMEM;
    *memory = start + alignment;
    ((struct header *)*memory)[-1] = (struct header){size, alignment};
    return 0;
}

void __wrap_free(void *memory) {
    if (!memory) return;
    struct header header = ((struct header *)memory)[-1];
    sks_host_free((char *)memory - header.alignment, header.alignment + header.size,
                  header.alignment);
}

void *__wrap_malloc(size_t size) {
    void *memory;
    return __wrap_posix_memalign(&memory, 1, size) ? NULL : memory;
}

void *__wrap_calloc(size_t count, size_t size) {
    void *memory = __wrap_malloc(count * size);
    return memory ? memset(memory, 0, count * size) : NULL;
}

void *__wrap_realloc(void *old, size_t size) {
    void *memory = __wrap_malloc(size);
    if (memory && old) {
        size_t kept = ((struct header *)old)[-1].size;
        memcpy(memory, old, kept < size ? kept : size);
        __wrap_free(old);
    }
    return memory;
}
