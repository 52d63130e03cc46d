/* Charged particles in a mesh. Each step spreads the particles' charge over the mesh, relaxes the
 * potential, and pushes the particles. They take 48 MB, and drift out of the mesh's order. */
#include "common.h"

#include <stdio.h>

enum { SIDE = 1024, CELLS = SIDE * SIDE, PARTICLES = 1500000, STEPS = 10 };

struct particle {
    double x, y, speed_x, speed_y;
};

static int cell_of(const struct particle *particle) {
    return ((int)particle->y & (SIDE - 1)) * SIDE + ((int)particle->x & (SIDE - 1));
}

int main(void) {
    struct particle *particles = zeroed(PARTICLES, sizeof *particles), *end = particles + PARTICLES;
    double *charge = zeroed(CELLS + 2 * SIDE, sizeof *charge);
    double *potential = (double *)zeroed(CELLS + 2 * SIDE, sizeof *potential) + SIDE;
    for (int index = 0; index < PARTICLES; index++)
        particles[index] = (struct particle){random_below(SIDE), (double)index * SIDE / PARTICLES,
                                             random_below(64) / 4.0, random_below(64) / 2.0};
    for (int step = 0; step < STEPS; step++) {
        for (struct particle *each = particles; each < end; each++) {
            const double right = each->x - (int)each->x, below = each->y - (int)each->y;
            double *corner = &charge[cell_of(each)];
            corner[0] += (1 - right) * (1 - below), corner[1] += right * (1 - below);
            corner[SIDE] += (1 - right) * below, corner[SIDE + 1] += right * below;
        }
        for (int cell = 0; cell < CELLS; charge[cell++] = 0)
            potential[cell] = (charge[cell] + potential[cell - 1] + potential[cell + 1] +
                               potential[cell - SIDE] + potential[cell + SIDE]) / 4;
        for (struct particle *each = particles; each < end; each++) {
            const double *here = &potential[cell_of(each)];
            each->x += each->speed_x += 0.01 * (here[-1] - here[1]);
            each->y += each->speed_y += 0.01 * (here[-SIDE] - here[SIDE]);
        }
    }
    printf("%g\n", particles->x);
    return 0;
}
