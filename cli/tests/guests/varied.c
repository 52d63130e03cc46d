/* A little of what C programs do: vectorised loops, mathematics, strings, sorting and allocation. */
#include <complex.h>
#include <math.h>
#include <regex.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define SIDE 48
#define WORDS 500

static float left[SIDE][SIDE], right[SIDE][SIDE], product[SIDE][SIDE];
static uint8_t pixels[3 * 4096], greys[4096];
static atomic_long total;

static double multiply(void) {
    for (int row = 0; row < SIDE; row++) {
        for (int column = 0; column < SIDE; column++) {
            left[row][column] = sinf(row + column);
            right[row][column] = log(1 + row * column) / sqrt(2 + row);
        }
    }
    for (int row = 0; row < SIDE; row++) {
        for (int inner = 0; inner < SIDE; inner++) {
            for (int column = 0; column < SIDE; column++) {
                product[row][column] += left[row][inner] * right[inner][column];
            }
        }
    }
    return cabs(cexp(product[3][5] * I)) + (double)powl(product[7][9], 2);
}

static void convert(void) {
    for (unsigned at = 0; at < sizeof pixels; at++) {
        pixels[at] = at * at >> 3;
    }
    for (unsigned at = 0; at < sizeof greys; at++) {
        greys[at] = (77 * pixels[3 * at] + 150 * pixels[3 * at + 1] + 29 * pixels[3 * at + 2]) >> 8;
    }
}

static int compare(const void *first, const void *second) {
    return strcmp(*(char *const *)first, *(char *const *)second);
}

int main(void) {
    char *words[WORDS];
    regex_t pattern;
    convert();
    double value = multiply();
    if (regcomp(&pattern, "^[0-9]+:.*e\\+0[12]", REG_EXTENDED)) {
        return 1;
    }
    for (int at = 0; at < WORDS; at++) {
        words[at] = calloc(1, 64 + 4 * at);
        snprintf(words[at], 64, "%d:%e", greys[at * 7], value / (at + 1));
    }
    qsort(words, WORDS, sizeof *words, compare);
    for (int at = 0; at < WORDS; at++) {
        total += strlen(words[at]) + lround(strtod(strchr(words[at], ':') + 1, NULL));
        total += regexec(&pattern, words[at], 0, NULL, 0);
        free(words[at]);
    }
    return printf("%ld\n", total) < 0;
}
