/* The program of the manual's tutorials. It runs the kernel that its argument names, or all three. */
#include <stdint.h>
#include <string.h>

#define KERNEL __attribute__((noinline)) static

enum { KEYS = 150000, SLOT_BITS = 22, PROBES = 1200000, CELLS = 1 << 20, STEPS = 2 };

static uint32_t keys[KEYS], slots[1 << SLOT_BITS];
static uint64_t cells[2][CELLS], seed = 1;

static uint32_t draw(void) {
    seed = seed * 6364136223846793005u + 1442695040888963407u;
    return (uint32_t)(seed >> 32);
}

/* Branches that cannot be predicted. */
KERNEL void quicksort(long low, long high) {
    while (low < high) {
        const uint32_t pivot = keys[(low + high) / 2];
        long left = low, right = high;
        while (left <= right) {
            while (keys[left] < pivot) left++;
            while (keys[right] > pivot) right--;
            if (left > right) break;
            const uint32_t key = keys[left];
            keys[left++] = keys[right];
            keys[right--] = key;
        }
        quicksort(low, right);
        low = left;
    }
}

KERNEL uint64_t sort(void) {
    for (int key = 0; key < KEYS; key++) keys[key] = draw();
    quicksort(0, KEYS - 1);
    return keys[KEYS / 2];
}

/* Misses that no prefetcher foresees: a table of 16 MB, with most probes near its start. */
KERNEL uint64_t hash(void) {
    uint64_t found = 0;
    for (int probe = 0; probe < PROBES; probe++) {
        const uint32_t key = draw();
        found += slots[key >> (32 - SLOT_BITS + key % 8)]++;
    }
    return found;
}

/* Misses that any prefetcher foresees: two arrays of 8 MB, in order. */
KERNEL uint64_t stencil(void) {
    for (int step = 0; step < STEPS; step++) {
        const uint64_t *from = cells[step % 2];
        uint64_t *to = cells[1 - step % 2];
        for (int cell = 1; cell < CELLS - 1; cell++)
            to[cell] = (from[cell - 1] + 2 * from[cell] + from[cell + 1]) / 4 + cell;
    }
    return cells[0][CELLS / 2];
}

int main(int count, char **arguments) {
    uint64_t sum = 0;
    if (count < 2 || !strcmp(arguments[1], "sort")) sum += sort();
    if (count < 2 || !strcmp(arguments[1], "hash")) sum += hash();
    if (count < 2 || !strcmp(arguments[1], "stencil")) sum += stencil();
    return sum == 0;
}
