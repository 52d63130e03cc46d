/* A long run of all that makes instructions hard to count: repeated instructions, one that crosses a
 * page, and ones that QEMU runs through helpers. With an argument, it also has a thread and a child. */
#include <pthread.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

static char one[4096], other[4096];
static volatile unsigned state = 1;

#ifdef __x86_64__
__asm__(".text\n.balign 4096\n.skip 4096 - 5\n"
        "crossing: dec %edi\nmov state(%rip), %rax\njnz crossing\nret");
void crossing(int turns);
#endif

static void work(int rounds) {
    for (int round = 0; round < rounds; round++) {
        for (int step = 0; step < 100; step++) {
            state = state * 1103515245 + 12345;
            if (state >> 30) one[state >> 20] = other[state >> 20] = (char)step;
        }
        __atomic_add_fetch(&state, 1, __ATOMIC_SEQ_CST);
#ifdef __x86_64__
        static _Alignas(16) char registers[512];
        char *from = one, *to = other;
        size_t count = round % 7;
        __asm__ volatile("rep movsb" : "+S"(from), "+D"(to), "+c"(count) : : "memory");
        other[20] = one[20] + round % 2, count = round % 30;
        __asm__ volatile("repe cmpsb" : "+S"(from), "+D"(to), "+c"(count) : : "memory", "cc");
        __asm__ volatile("fxsave %0" : "=m"(registers));
        crossing(3);
#endif
    }
}

static void *idle(void *unused) {
    pause();
    return unused;
}

int main(int count, char **words) {
    pthread_t helper;
    (void)words;
    work(20000);
    if (count > 1) {
        pthread_create(&helper, NULL, idle, NULL);
        /* A program that imports fork is taken for a wrapper at first, and nothing is counted then. */
        if (syscall(SYS_clone, SIGCHLD, 0, 0, 0, 0) == 0) work(1000), _exit(0);
        wait(NULL);
    }
    work(150000);
    return 0;
}
