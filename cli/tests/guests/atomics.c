/* Atomic instructions of several kinds. With the argument 1 they follow a shared mapping, from which
 * on QEMU runs them as if there were threads; with 0, a private one. */
#include <stddef.h>
#include <sys/mman.h>

static unsigned long word;
static unsigned half;

int main(int count, char **words) {
    const int kinds[] = {MAP_PRIVATE, MAP_SHARED}, kind = kinds[words[count - 1][0] & 1];
    if (mmap(NULL, 4096, PROT_READ, kind | MAP_ANONYMOUS, -1, 0) == MAP_FAILED) return 1;
    unsigned long seen = 0;
    for (int round = 0; round < 500; round++) {
        seen = __atomic_fetch_add(&word, seen + 1, __ATOMIC_RELAXED);
        seen += __atomic_exchange_n(&half, seen, __ATOMIC_RELAXED);
        __atomic_fetch_or(&half, 4, __ATOMIC_RELAXED);
        __atomic_compare_exchange_n(&word, &seen, 3, 0, __ATOMIC_RELAXED, __ATOMIC_RELAXED);
    }
    return 0;
}
