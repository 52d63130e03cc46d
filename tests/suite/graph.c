/* Breadth-first searches and PageRank on a random graph with a few hubs, in compressed rows.
 * The edges take 48 MB and are read in order; the vertices take 48 MB and are read at random. */
#include "common.h"

#include <stdio.h>

enum { VERTICES = 2000000, MEAN_DEGREE = 6, SEARCHES = 2, ROUNDS = 5 };

static uint32_t *first, *edges;

static void generate(void) {
    first = zeroed(VERTICES + 1, sizeof *first);
    edges = zeroed(2 * MEAN_DEGREE * VERTICES, sizeof *edges);
    for (uint32_t from = 0, count = 0; from < VERTICES; first[++from] = count)
        for (uint32_t degree = 1 + random_below(2 * MEAN_DEGREE - 1); degree; degree--)
            edges[count++] = random_below(1 + random_below(VERTICES));
}

static uint32_t reached_from(uint32_t root) {
    uint32_t *queue = zeroed(VERTICES, sizeof *queue), *depth = zeroed(VERTICES, sizeof *depth);
    uint32_t end = 0;
    depth[queue[end++] = root] = 1;
    for (uint32_t next = 0; next < end; next++)
        for (uint32_t from = queue[next], edge = first[from]; edge < first[from + 1]; edge++)
            if (!depth[edges[edge]]) depth[queue[end++] = edges[edge]] = depth[from] + 1;
    free(queue), free(depth);
    return end;
}

static double top_rank(void) {
    double *rank = zeroed(VERTICES, sizeof *rank), *gained = zeroed(VERTICES, sizeof *gained);
    for (int round = 0; round < ROUNDS; round++) {
        for (uint32_t vertex = 0; vertex < VERTICES; vertex++)
            rank[vertex] = 0.15 + 0.85 * gained[vertex], gained[vertex] = 0;
        for (uint32_t from = 0; from < VERTICES; from++) {
            const double share = rank[from] / (first[from + 1] - first[from]);
            for (uint32_t edge = first[from]; edge < first[from + 1]; edge++)
                gained[edges[edge]] += share;
        }
    }
    return rank[0];
}

int main(void) {
    generate();
    for (int search = 0; search < SEARCHES; search++)
        printf("%u\n", reached_from(random_below(VERTICES)));
    printf("%g\n", top_rank());
    return 0;
}
