/* Two threads each run one stretch of work. The argument names what makes the second stretch follow
 * the first. Where it starts with "failed", the call gives up, and the stretches overlap. */
#define _GNU_SOURCE
#include <omp.h>
#include <pthread.h>
#include <semaphore.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define POLL(fails) while (fails) usleep(1000)

static const char *way;
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t condition = PTHREAD_COND_INITIALIZER;
static pthread_spinlock_t spin;
static omp_lock_t lock;
static sem_t baton;
static int is_done, pipe_ends[2];
static const struct timespec past = {.tv_sec = 1}, future = {.tv_sec = 1L << 32};

static int is(const char *name) { return strcmp(way, name) == 0; }

#ifdef ELSEWHERE
void *stretch(void *unused);
#else
__attribute__((noinline)) void *stretch(void *unused) {
    for (long left = 60000; left; left--) __asm__ volatile("imul %0, %0; imul %0, %0" : "+r"(unused));
    return NULL;
}
#endif

static void *follow(void *unused) {
    if (is("mutex")) pthread_mutex_lock(&mutex);
    if (is("spin")) pthread_spin_lock(&spin);
    if (is("spin_try") || is("spin_try_release")) POLL(pthread_spin_trylock(&spin));
    if (is("spin_try_release")) pthread_spin_unlock(&spin);
    if (is("omp_test") || is("omp_test_release")) POLL(!omp_test_lock(&lock));
    if (is("omp_test_release")) omp_unset_lock(&lock);
    if (is("sem_try")) POLL(sem_trywait(&baton));
    if (is("sem_timed")) sem_timedwait(&baton, &future);
    if (is("sem_clock")) sem_clockwait(&baton, CLOCK_MONOTONIC, &future);
    if (is("failed_tries")) {
        if (!pthread_spin_trylock(&spin) || omp_test_lock(&lock) || !sem_trywait(&baton)) _exit(1);
        if (!pthread_mutex_trylock(&mutex) || !sem_timedwait(&baton, &past)) _exit(1);
    }
    if (write(pipe_ends[1], "", 1) != 1) _exit(1);
    return stretch(unused);
}

/* A pipe orders the threads in the recording, and not in the simulation. */
static void await_pipe(void) {
    if (read(pipe_ends[0], &(char){0}, 1) != 1) _exit(1);
}

/* All locks are taken while there is one thread. */
static void lead(void) {
    pthread_t thread;
    sem_init(&baton, 0, 0);
    pthread_spin_init(&spin, 0);
    omp_init_lock(&lock);
    pthread_mutex_lock(&mutex);
    pthread_spin_lock(&spin);
    omp_set_lock(&lock);
    pthread_create(&thread, NULL, follow, NULL);
    if (is("failed_tries")) await_pipe();
    stretch(NULL);
    omp_unset_lock(&lock);
    pthread_spin_unlock(&spin);
    pthread_mutex_unlock(&mutex);
    sem_post(&baton);
    pthread_join(thread, NULL);
}

static void *announce(void *unused) {
    stretch(unused);
    pthread_mutex_lock(&mutex);
    is_done = 1;
    pthread_cond_signal(&condition);
    pthread_mutex_unlock(&mutex);
    return NULL;
}

static void sleep_with_early_mutex(void) {
    pthread_t thread;
    pthread_mutex_lock(&mutex);
    pthread_create(&thread, NULL, announce, NULL);
    while (!is_done) pthread_cond_wait(&condition, &mutex);
    pthread_mutex_unlock(&mutex);
    stretch(NULL);
}

static void *linger(void *unused) {
    await_pipe();
    return stretch(unused);
}

static void join(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, is("failed_join") ? linger : stretch, NULL);
    if (is("join_try")) POLL(pthread_tryjoin_np(thread, NULL));
    if (is("join_timed")) pthread_timedjoin_np(thread, NULL, &future);
    if (is("join_clock")) pthread_clockjoin_np(thread, NULL, CLOCK_MONOTONIC, &future);
    if (is("failed_join")) {
        if (!pthread_tryjoin_np(thread, NULL) || !pthread_timedjoin_np(thread, NULL, &past)) _exit(1);
        if (write(pipe_ends[1], "", 1) != 1) _exit(1);
    }
    stretch(NULL);
    if (is("failed_join")) pthread_join(thread, NULL);
}

/* Named like a function of the runtime's, which it is not. */
__attribute__((noinline)) void omp_region(int first, int second) {
#pragma omp parallel num_threads(2)
    {
        if (omp_get_thread_num() == 0 && first) stretch(NULL);
#pragma omp barrier
        if (omp_get_thread_num() == 1 && second) stretch(NULL);
    }
}

int main(int count, char **words) {
    if (count != 2 || pipe(pipe_ends)) return 2;
    way = words[1];
    if (is("region")) {
        omp_region(1, 1);
    } else if (is("teams") || is("late_teams")) {
        if (is("late_teams")) omp_region(0, 0);
#pragma omp teams num_teams(2) thread_limit(2)
        omp_region(omp_get_team_num(), omp_get_team_num());
    } else if (is("condition")) {
        sleep_with_early_mutex();
    } else if (strstr(way, "join")) {
        join();
    } else {
        lead();
    }
    return 0;
}
