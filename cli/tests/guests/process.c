/* Does to its process what its argument names. */
#define _GNU_SOURCE
#include <pthread.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

static volatile char *volatile page;

static void *spin(void *argument) {
    for (volatile int step = 0; step < 200000; step++) {
    }
    return argument;
}

static void *sleep_forever(void *argument) {
    while (pause() == -1) {
    }
    return argument;
}

/* Takes about 4 KiB of stack a level. */
static int descend(int levels) {
    volatile char frame[4096];
    frame[0] = 0;
    return levels ? descend(levels - 1) + frame[0] : 0;
}

static void unprotect(int number) {
    (void)number;
    mprotect((void *)page, 4096, PROT_READ | PROT_WRITE);
}

static int touch_forbidden_page(void) {
    page = mmap(NULL, 4096, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    page[0] = 42;
    return page[0] != 42;
}

int main(int count, char **arguments) {
    const char *action = count > 1 ? arguments[1] : "";
    if (!strcmp(action, "thread")) {
        pthread_t thread;
        return pthread_create(&thread, NULL, spin, NULL) || pthread_join(thread, NULL);
    } else if (!strcmp(action, "spin")) {
        spin(NULL);
    } else if (!strcmp(action, "idle")) {
        pthread_t thread;
        return pthread_create(&thread, NULL, sleep_forever, NULL) || spin(NULL);
    } else if (!strcmp(action, "deep")) {
        return descend(5000);
    } else if (!strcmp(action, "spawn")) {
        pid_t child;
        int status = 1;
        return posix_spawn(&child, arguments[2], NULL, NULL, arguments + 2, environ) ||
               wait(&status) < 0 || status != 0;
    } else if (!strcmp(action, "again")) {
        return execl("/proc/self/exe", "guest", "spin", (char *)NULL);
    } else if (!strcmp(action, "fork")) {
        int status = 1;
        if (fork() == 0) {
            spin(NULL);
            _exit(0);
        }
        return wait(&status) < 0 || status != 0;
    } else if (!strcmp(action, "exec")) {
        return execl("/bin/true", "true", (char *)NULL);
    } else if (!strcmp(action, "failed-exec")) {
        return execl("./missing", "missing", (char *)NULL) != -1;
    } else if (!strcmp(action, "crash")) {
        return setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0}) || touch_forbidden_page();
    } else if (!strcmp(action, "resume")) {
        signal(SIGSEGV, unprotect);
        return touch_forbidden_page();
    } else if (!strcmp(action, "copy")) {
        for (int byte; (byte = getchar()) != EOF;) {
            putchar(byte);
        }
    }
    return strcmp(action, "fail") ? 0 : 7;
}
