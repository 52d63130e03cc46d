/* A program with several threads. Each fills a buffer of its own, and copies it into the ring before
 * every atomic instruction and system call. So what one thread did before it released another is
 * in the ring before what that one did next. */
#ifndef SKIPSTONE_THREADS_H
#define SKIPSTONE_THREADS_H

#include "ring.h"

#include <pthread.h>
#include <semaphore.h>
#include <stdlib.h>
#include <string.h>

#define OWN_BLOCKS 4096
#define OWN_ACCESSES 16384

struct thread {
    uint32_t number, block_count, access_count;
    bool is_cloning;
    uint64_t blocks[OWN_BLOCKS];
    uint64_t accesses[OWN_ACCESSES];
};

static bool threaded;
/* By QEMU's number, which it reuses, and which is below the count of all threads ever started. */
static struct thread *threads[MOST_THREADS];
static pthread_mutex_t ring_lock = PTHREAD_MUTEX_INITIALIZER;
/* Taken from a clone until its thread has claimed `newest` as its number. */
static sem_t birth;
static uint32_t newest;

static struct thread *claim(unsigned vcpu) {
    struct thread *thread = calloc(1, sizeof *thread);
    if (!thread) {
        stop(REFUSAL_OVERFLOW);
    }
    thread->number = newest;
    sem_post(&birth);
    return threads[vcpu % MOST_THREADS] = thread;
}

static inline struct thread *thread_of(unsigned vcpu) {
    struct thread *thread = threads[vcpu % MOST_THREADS];
    return thread ? thread : claim(vcpu);
}

static void end_thread(unsigned vcpu) {
    free(threads[vcpu % MOST_THREADS]);
    threads[vcpu % MOST_THREADS] = NULL;
}

static void flush(struct thread *thread, uint32_t call, uint64_t argument) {
    pthread_mutex_lock(&ring_lock);
    if (thread->access_count > OWN_ACCESSES) {
        stop(REFUSAL_OVERFLOW);
    } else if (!detached) {
        memcpy(next_block, thread->blocks, thread->block_count * sizeof *thread->blocks);
        memcpy(slot->accesses + access_count, thread->accesses,
               thread->access_count * sizeof *thread->accesses);
        next_block += thread->block_count;
        access_count += thread->access_count;
        slot->thread = thread->number, slot->call = call, slot->argument = argument;
        close_slot(0);
        /* At a clone the command looks at the process's libraries, so that must still be there. */
        await_command(call == CALL_CLONE ? 1 : SLOTS);
        open_slot();
    }
    pthread_mutex_unlock(&ring_lock);
    thread->block_count = thread->access_count = 0;
}

__attribute__((noinline)) static void own_block(unsigned vcpu, uintptr_t block, bool is_atomic) {
    struct thread *thread = thread_of(vcpu);
    bool is_full = thread->block_count == OWN_BLOCKS || thread->access_count >= OWN_ACCESSES / 2;
    if (is_full || (is_atomic && thread->block_count != 0)) {
        flush(thread, CALL_OTHER, 0);
    }
    thread->blocks[thread->block_count++] = block | (uint64_t)thread->access_count << 32;
}

__attribute__((noinline)) static void own_access(unsigned vcpu, uint64_t access) {
    struct thread *thread = thread_of(vcpu);
    thread->accesses[thread->access_count++ % OWN_ACCESSES] = access;
}

/* `ending` is the word that is cleared when the new thread ends. */
static void begin_clone(unsigned vcpu, uint64_t ending) {
    if (!threaded) {
        sem_init(&birth, 0, 0);
        threaded = true;
    }
    struct thread *parent = thread_of(vcpu);
    while (sem_wait(&birth) != 0) {
    }
    if (++newest == MOST_THREADS) {
        stop(REFUSAL_TOO_MANY);
    }
    parent->is_cloning = true;
    flush(parent, CALL_CLONE, ending);
}

static void end_call(unsigned vcpu, bool has_failed) {
    struct thread *thread = thread_of(vcpu);
    if (thread->is_cloning && has_failed) {
        sem_post(&birth);
    }
    thread->is_cloning = false;
}

#endif
