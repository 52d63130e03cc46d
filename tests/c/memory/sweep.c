/* Runs each scenario once for each of its allocations, and refuses that one. */
#include "scenarios.h"

static unsigned char arena[64 << 20];
static struct {
    size_t used, live;
    uint64_t allocations, to_refuse;
    bool refused, fell_back;
} heap;

static void print_number(const char *label, uint64_t number) {
    char digits[22] = {[20] = '\n'}, *first = digits + 20;
    do *--first = (char)('0' + number % 10);
    while (number /= 10);
    print(label);
    print(first);
}

static void require(bool holds, const char *subject, const char *complaint) {
    if (holds) return;
    print(subject);
    print(complaint);
    print_number(", when refusing allocation ", heap.to_refuse);
    leave(1);
}

/* Blocks are no better aligned than was asked for, and are not clear. */
void *sks_host_allocate(size_t size, size_t alignment) {
    require(size && alignment && !(alignment & (alignment - 1)), "a request", " is malformed");
    if (++heap.allocations == heap.to_refuse) {
        heap.refused = true;
        return NULL;
    }
    heap.used += (alignment - (uintptr_t)(arena + heap.used)) & (2 * alignment - 1);
    require(heap.used + size <= sizeof arena, "the arena", " is full");
    void *memory = arena + heap.used;
    heap.used += size;
    heap.live += size + alignment;
    return __builtin_memset(memory, 0xA5, size);
}

void sks_host_free(void *memory, size_t size, size_t alignment) {
    require((uintptr_t)memory % (2 * alignment) == alignment, "a freed block", " is not ours");
    heap.live -= size + alignment;
    if (heap.live == 0) heap.used = 0;
}

bool must_repeat(sks_status status, const char *call) {
    bool refused = heap.refused;
    heap.refused = false;
    if (status != (refused ? SKS_ERROR_MEMORY : SKS_OK)) {
        print(sks_status_describe(status));
        print(" from ");
        require(false, call, refused ? ", which was refused memory" : ", which had its memory");
    }
    return refused;
}

void allow_fallback(void) {
    heap.fell_back |= heap.refused;
    heap.refused = false;
}

bool was_refused(void) { return heap.refused; }

bool has_fallen_back(void) { return heap.fell_back; }

static uint64_t scenario_refusing(unsigned number, uint64_t allocation) {
    heap.allocations = 0;
    heap.to_refuse = allocation;
    heap.fell_back = false;
    uint64_t results = scenario(number);
    require(heap.live == 0, "the scenario", " leaked");
    return results;
}

int main(void) {
    uint64_t all_results = 0, all_allocations = 0;
    for (unsigned number = 0; number < SCENARIOS; number++) {
        /* This comes first so that it would meet whatever a process allocates only once. */
        scenario_refusing(number, 1);
        const uint64_t results = scenario_refusing(number, 0), allocations = heap.allocations;
        for (uint64_t refused = 1; refused <= allocations; refused++)
            require(scenario_refusing(number, refused) == results || heap.fell_back, "the results",
                    " changed");
        all_results += results;
        all_allocations += allocations;
    }
    print_number("allocations ", all_allocations);
    print_number("results ", all_results);
    return 0;
}
