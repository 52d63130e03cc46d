/* A hash join of orders with their customers, by columns. Each query scans 120 MB of orders, and
 * looks those that pass its filter up in a chained table of 40 MB. */
#include "common.h"

#include <stdio.h>

enum { CUSTOMERS = 2000000, BUCKET_BITS = 21, ORDERS = 5000000, DAYS = 1000, REGIONS = 25 };

struct customer {
    uint64_t key;
    uint32_t region, next;
};

static uint64_t key_of(uint32_t customer) { return 7919 * (uint64_t)customer + 3; }

static uint32_t bucket_of(uint64_t key) {
    return (uint32_t)((key ^ key >> 7) * 0x9e3779b97f4a7c15u >> (64 - BUCKET_BITS));
}

int main(void) {
    struct customer *customers = zeroed(CUSTOMERS + 1, sizeof *customers);
    uint32_t *buckets = zeroed(1 << BUCKET_BITS, sizeof *buckets);
    uint64_t *buyer = zeroed(ORDERS, sizeof *buyer), *day = zeroed(ORDERS, sizeof *day);
    double *amount = zeroed(ORDERS, sizeof *amount), sales[REGIONS] = {0};
    for (uint32_t order = 0; order < ORDERS; order++) {
        buyer[order] = key_of(random_below(CUSTOMERS + CUSTOMERS / 4));
        day[order] = random_below(DAYS);
        amount[order] = random_below(10000) / 100.0;
    }
    for (uint32_t index = 1; index <= CUSTOMERS; index++) {
        uint32_t *head = &buckets[bucket_of(key_of(index))];
        customers[index] = (struct customer){key_of(index), random_below(REGIONS), *head};
        *head = index;
    }
    for (uint64_t days = 2; days < DAYS; days += 1 + days / 3)
        for (uint32_t order = 0; order < ORDERS; order++) {
            if (day[order] >= days) continue;
            uint32_t index = buckets[bucket_of(buyer[order])];
            while (index && customers[index].key != buyer[order]) index = customers[index].next;
            if (index) sales[customers[index].region] += amount[order];
        }
    printf("%g\n", sales[0]);
    return 0;
}
