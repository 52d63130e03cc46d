/* Sound in a block of uneven rock: a pressure, three velocities and two material constants on a
 * staggered grid. The six arrays take 96 MB, and each step sweeps them twice. */
#include "common.h"

#include <stdio.h>

enum { ROW = 126, PLANE = ROW * ROW, CELLS = PLANE * ROW, STEPS = 23 };

int main(void) {
    double *pressure = zeroed(CELLS, sizeof(double)), *stiffness = zeroed(CELLS, sizeof(double));
    double *lightness = zeroed(CELLS, sizeof(double)), *east = zeroed(CELLS, sizeof(double));
    double *north = zeroed(CELLS, sizeof(double)), *up = zeroed(CELLS, sizeof(double));
    for (int cell = 0; cell < CELLS; cell++) {
        pressure[cell] = random_below(100);
        stiffness[cell] = 0.2 + 0.001 * random_below(100);
        lightness[cell] = 0.5 - stiffness[cell];
    }
    for (int step = 0; step < STEPS; step++) {
        for (int cell = 0; cell < CELLS - PLANE; cell++) {
            east[cell] -= lightness[cell] * (pressure[cell + 1] - pressure[cell]);
            north[cell] -= lightness[cell] * (pressure[cell + ROW] - pressure[cell]);
            up[cell] -= lightness[cell] * (pressure[cell + PLANE] - pressure[cell]);
        }
        for (int cell = PLANE; cell < CELLS; cell++)
            pressure[cell] -= stiffness[cell] * (east[cell] - east[cell - 1] + north[cell] -
                                                 north[cell - ROW] + up[cell] - up[cell - PLANE]);
    }
    printf("%g\n", pressure[CELLS / 2]);
    return 0;
}
