/* Ways into and out of a region of interest, as C or C++, for any instruction set. Usage: region WAY
 *
 * Each way runs `spin(WORK)` twice inside its region, and much more of it outside. */
#include "../../../include/skipstone_roi.h"

#include <dlfcn.h>
#include <pthread.h>
#include <setjmp.h>
#include <stdio.h>
#include <string.h>

#define APART __attribute__((noipa))
enum { WORK = 5000, LINES = 1 << 10 };

APART void spin(int turns) {
    for (int turn = 0; turn < turns; turn++) __asm__ volatile("");
}

#ifdef LIBRARY
void shared(void) { spin(WORK); }
#else

#if defined __x86_64__
#define GEM5(function) __asm__ volatile(".byte 0x0f, 0x04\n.word " #function ::: "memory")
#elif defined __aarch64__
#define GEM5(function) __asm__ volatile(".long 0xff000110 | " #function " << 16" ::: "memory")
#else
#define GEM5(function) __asm__ volatile(".long 0x7b | " #function " << 25" ::: "memory")
#endif

static jmp_buf place;
static volatile int count;

APART void plain(void) { spin(WORK), count++; }
APART void tail(void) { spin(WORK); }
APART void uncalled(void) { count++; }
APART void leap(void) { spin(WORK), longjmp(place, 1); }
APART void jumps_out(void) { leap(), count++; }

APART void jumps_within(void) {
    if (!setjmp(place)) longjmp(place, 1);
    spin(WORK), count++;
}

APART void recursive(int depth) {
    if (depth) recursive(depth - 1);
    spin(WORK / 5), count++;
}

/* The compiler makes a copy without the argument. */
__attribute__((noinline)) static void cloned(int turns) { spin(turns), count++; }

#ifdef __cplusplus
namespace space {
template <class T> struct Box {
    APART void throws(T turns) const {
        spin(turns);
        throw turns;
    }
};
} // namespace space
#endif

/* One load, whose address comes from the call before, by way of the caller. */
static unsigned long lines[LINES][8];
APART unsigned long step(unsigned long at) { return lines[at][0]; }

APART void chase(void) {
    unsigned long at = 0;
    for (int line = 0; line < LINES; line++) at = (step(at) + 37) % LINES;
    count += (int)at;
}

APART void *helper(void *nothing) {
#ifndef IDLE
    plain();
#endif
    return nothing;
}

APART void go(const char *way) {
    if (!strcmp(way, "plain")) plain();
    if (!strcmp(way, "tail")) tail();
    if (!strcmp(way, "recursive")) recursive(4);
    if (!strcmp(way, "cloned")) cloned(WORK);
    if (!strcmp(way, "jumps_within")) jumps_within();
    if (!strcmp(way, "jumps_out")) {
        if (!setjmp(place)) jumps_out();
    }
#ifdef __cplusplus
    try {
        if (!strcmp(way, "throws")) space::Box<int>().throws(WORK);
    } catch (int) {
    }
#endif
#ifdef MARKERS
    if (!strcmp(way, "markers")) {
        SKIPSTONE_ROI_BEGIN();
        SKIPSTONE_ROI_BEGIN();
        SKIPSTONE_ROI_END();
        spin(WORK);
        SKIPSTONE_ROI_END();
    }
    if (!strcmp(way, "gem5")) {
        GEM5(0x40);
        GEM5(0x5a);
        spin(WORK);
        GEM5(0x5b);
    }
#endif
#ifdef LOADS
    if (!strcmp(way, "shared")) {
        void *library = dlopen("./library.so", RTLD_NOW);
        ((void (*)(void))dlsym(library, "shared"))();
        dlclose(library);
    }
#endif
    if (!strcmp(way, "thread")) {
        pthread_t thread;
        pthread_create(&thread, NULL, helper, NULL), pthread_join(thread, NULL);
    }
    spin(3 * WORK), count++;
}

int main(int argc, char **argv) {
    for (int line = 0; line < LINES; line++) lines[line][0] = (unsigned long)line;
    for (int round = 0; round < 2; round++) {
        for (int at = 1; at < argc; at++) go(argv[at]);
    }
    chase();
    return puts("done") < 0;
}
#endif
