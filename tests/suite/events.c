/* A discrete-event simulation of packets that wander through a network. The calendar is a binary
 * heap of 8 MB, and routers and packets take 60 MB. */
#include "common.h"

#include <stdio.h>

enum { ROUTERS = 500000, LINKS = 8, PACKETS = 500000, EVENTS = 2000000 };

struct router {
    uint64_t free_at, forwarded;
    uint32_t links[LINKS], delays[LINKS];
};

struct packet {
    uint64_t waited;
    uint32_t router, hops;
};

struct event {
    uint64_t time;
    struct packet *packet;
};

/* Puts an event at `slot` of the heap, or as far below as it belongs. */
static void sink(struct event *heap, uint32_t slot, struct event event) {
    for (uint32_t child; (child = 2 * slot + 1) < PACKETS; slot = child) {
        if (child + 1 < PACKETS && heap[child + 1].time < heap[child].time) child++;
        if (event.time <= heap[child].time) break;
        heap[slot] = heap[child];
    }
    heap[slot] = event;
}

int main(void) {
    struct router *routers = zeroed(ROUTERS, sizeof *routers);
    struct event *heap = zeroed(PACKETS, sizeof *heap);
    for (struct router *router = routers; router < routers + ROUTERS; router++)
        for (int link = 0; link < LINKS; link++)
            router->links[link] = random_below(ROUTERS), router->delays[link] = random_below(90000);
    for (uint32_t slot = PACKETS; slot--;) {
        struct packet *packet = zeroed(1, sizeof *packet);
        packet->router = random_below(ROUTERS);
        sink(heap, slot, (struct event){random_below(50000), packet});
    }
    for (int count = 0; count < EVENTS; count++) {
        struct event event = heap[0];
        struct router *router = &routers[event.packet->router];
        const uint32_t link = random_below(LINKS);
        const uint64_t start = router->free_at > event.time ? router->free_at : event.time;
        router->free_at = start + 3000, router->forwarded++;
        event.packet->waited += start - event.time, event.packet->hops++;
        event.packet->router = router->links[link];
        event.time = router->free_at + router->delays[link];
        sink(heap, 0, event);
    }
    printf("%lu\n", (unsigned long)heap[0].time);
    return 0;
}
