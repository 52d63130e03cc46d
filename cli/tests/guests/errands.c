/* Three kinds of work whose paths depend on all that a live point must hold. The first argument
 * chooses one, and the second says how many rounds it takes. */
#include <fcntl.h>
#include <math.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

static _Thread_local unsigned long state = 1;
static atomic_ulong tally;

static unsigned draw(void) { return (state = state * 6364136223846793005u + 1442695040888963407u) >> 33; }

/* Takes as many turns as its argument says. */
static void dwell(unsigned long on) {
    for (volatile unsigned turn = 0; turn < on % 23; turn++) {}
}

static int compare(const void *one, const void *other) { return strcmp(*(char **)one, *(char **)other); }

static void sort_words(void) {
    char *words[200];
    for (int at = 0; at < 200; at++) sprintf(words[at] = malloc(24 + draw() % 300), "%x", draw());
    qsort(words, 200, sizeof *words, compare);
    for (int at = 0; at < 200; at++) dwell(atomic_fetch_add(&tally, strlen(words[at]))), free(words[at]);
}

__attribute__((noinline)) void orbit(void) {
    for (int at = 0; at < 200; at++) {
        double x = draw() / 1.5e9 - 1, y = sin(x), next;
        for (int step = 0; step < 30 && x * x + y * y < 4; step++)
            next = x * x - y * y - 0.7, y = 2 * x * y + 0.2, x = next;
        dwell((unsigned long)fabs(100 * log(1 + fabs(x))));
    }
}

/* What the kernel writes differs in every run. */
static void call_the_system(void) {
    for (int at = 0; at < 100; at++) {
        unsigned char bytes[40];
        struct timespec time;
        struct stat status;
        int file = open("/dev/urandom", O_RDONLY);
        for (ssize_t left = read(file, bytes, 1 + draw() % sizeof bytes); left > 0;) dwell(bytes[--left]);
        fstat(file, &status), dwell(status.st_mode), close(file);
        clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time), dwell(time.tv_nsec);
        volatile char *page = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        dwell(page[7]), page[7] = 11, munmap((void *)page, 4096);
    }
}

int main(int count, char **words) {
    if (count != 3) return 2;
    for (int round = atoi(words[2]); round > 0; round--) {
        if (strstr(words[1], "words")) sort_words();
        if (strstr(words[1], "orbits")) orbit();
        if (strstr(words[1], "calls")) call_the_system();
    }
    return 0;
}
