/* Heat spreading over a plate, by Jacobi's method, with OpenMP. Usage: heat THREADS SIDE STEPS
 *
 * Each step has a parallel region with two barriers inside it, and a critical section. */
#include <stdlib.h>

int main(int count, char **words) {
    if (count != 4) return 2;
    const int threads = atoi(words[1]), side = atoi(words[2]), steps = atoi(words[3]);
    double (*now)[side] = calloc(side, sizeof *now), (*next)[side] = calloc(side, sizeof *next);
    double change = 0;
    if (!now || !next) return 1;
    for (int column = 0; column < side; column++) now[0][column] = 100;
    for (int step = 0; step < steps; step++) {
#pragma omp parallel num_threads(threads)
        {
            double own = 0;
#pragma omp for
            for (int row = 1; row < side - 1; row++)
                for (int column = 1; column < side - 1; column++)
                    next[row][column] = (now[row - 1][column] + now[row + 1][column] +
                                         now[row][column - 1] + now[row][column + 1]) / 4;
#pragma omp for
            for (int row = 1; row < side - 1; row++)
                for (int column = 1; column < side - 1; column++) {
                    own += next[row][column] - now[row][column];
                    now[row][column] = next[row][column];
                }
#pragma omp critical
            change += own;
        }
    }
    return !(change > 0);
}
