/* Threads that work and meet in the way that the first argument names. The second is their number. */
#include <pthread.h>
#include <semaphore.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MOST = 64, WORDS = 2048, ROUNDS = 24 };

static const char *way;
static long threads, arrived, generation, total;
static long cells[2][MOST][WORDS];
static pthread_barrier_t barrier;
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t condition = PTHREAD_COND_INITIALIZER;
static sem_t batons[MOST];

static int is(const char *name) { return strcmp(way, name) == 0; }

static void meet_at_condition(void) {
    pthread_mutex_lock(&mutex);
    const long own = generation;
    if (++arrived == threads) {
        arrived = 0;
        generation++;
        pthread_cond_broadcast(&condition);
    }
    while (own == generation) pthread_cond_wait(&condition, &mutex);
    pthread_mutex_unlock(&mutex);
}

/* Each round reads what the next thread wrote in the round before. */
static void *work(void *argument) {
    const long own = (long)argument, next = (own + 1) % threads;
    const int relays = is("relay"), sleeps = is("sleepy") && own == 0;
    const int waits = is("barrier") || is("sleepy"), broadcasts = is("condition");
    for (long round = 0; round < ROUNDS; round++) {
        if (relays) sem_wait(&batons[own]);
        for (long repeat = 0; repeat <= (own + round) % 3; repeat++)
            for (long word = 0; word < WORDS; word++)
                cells[round % 2][own][word] += cells[1 - round % 2][next][word] * 3 + word;
        pthread_mutex_lock(&mutex);
        total += own;
        pthread_mutex_unlock(&mutex);
        if (sleeps) usleep(5000);
        if (waits) pthread_barrier_wait(&barrier);
        if (broadcasts) meet_at_condition();
        if (relays) sem_post(&batons[next]);
    }
    return NULL;
}

int main(int count, char **words) {
    pthread_t ids[MOST];
    if (count != 3 || (threads = atol(words[2])) < 1 || threads > MOST) return 2;
    way = words[1];
    pthread_barrier_init(&barrier, NULL, (unsigned)threads);
    for (long own = 0; own < threads; own++) sem_init(&batons[own], 0, own == 0);
    for (long own = 1; own < threads; own++) pthread_create(&ids[own], NULL, work, (void *)own);
    work(NULL);
    for (long own = 1; own < threads; own++) pthread_join(ids[own], NULL);
    return total != ROUNDS * threads * (threads - 1) / 2;
}
