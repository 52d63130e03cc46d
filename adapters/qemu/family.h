/* Following a program through fork and exec. Each new process gets a channel of its own, for which
 * it asks the command over a socket; trace/src/qemu/lobby.rs is the other end. Nothing stays open,
 * so the program finds the same descriptors free as without Skipstone. */
#ifndef SKIPSTONE_FAMILY_H
#define SKIPSTONE_FAMILY_H

#include "ring.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/un.h>

#define LONGEST_MESSAGE (8 * PATH_MAX)
#define MOST_WORDS 64
#define HEAPS_VARIABLE "MALLOC_ARENA_MAX"

/* The abstract address of the command's socket, and the command's number for this process. */
static char lobby[64];
static int process_number;
/* QEMU only pretends to set this limit, so it is kept for the next program. */
static struct rlimit stack_limit;
static bool has_stack_limit;

/* Words, each ended by a zero byte. */
struct message {
    size_t length;
    char bytes[LONGEST_MESSAGE];
};

static void add_word(struct message *message, const char *word, size_t length) {
    if (length < LONGEST_MESSAGE - message->length) {
        memcpy(message->bytes + message->length, word, length);
        message->bytes[message->length + length] = 0;
        message->length += length + 1;
    }
}

static void begin_request(struct message *message, const char *kind) {
    message->length = (size_t)sprintf(message->bytes, "%s%c%d", kind, 0, process_number) + 1;
}

/* Replaces a request with the command's reply. Returns whether there is one. */
static bool ask(struct message *message) {
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    strcpy(address.sun_path + 1, lobby);
    socklen_t size = (socklen_t)(offsetof(struct sockaddr_un, sun_path) + 1 + strlen(lobby));
    int line = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    bool is_sent = TEMP_FAILURE_RETRY(connect(line, (struct sockaddr *)&address, size)) == 0 &&
                   TEMP_FAILURE_RETRY(send(line, message->bytes, message->length, MSG_NOSIGNAL)) ==
                       (ssize_t)message->length &&
                   shutdown(line, SHUT_WR) == 0;
    message->length = 0;
    for (ssize_t count = is_sent; count > 0;) {
        size_t room = LONGEST_MESSAGE - message->length;
        count = TEMP_FAILURE_RETRY(read(line, message->bytes + message->length, room));
        message->length += count > 0 ? (size_t)count : 0;
    }
    close(line);
    return message->length != 0 && message->bytes[message->length - 1] == 0;
}

static int open_file_of_command(int descriptor) {
    char path[64];
    sprintf(path, "/proc/%d/fd/%d", command_id, descriptor);
    return open(path, O_RDWR | O_CLOEXEC);
}

/* Maps a channel, in place of the present one if there is one, and closes its file. */
static bool map_channel(int file) {
    void *mapped = MAP_FAILED;
    off_t size = lseek(file, 0, SEEK_END);
    if (size >= (off_t)sizeof *channel && (!channel || (size_t)size == channel_bytes)) {
        int flags = MAP_SHARED | (channel ? MAP_FIXED : 0);
        channel_bytes = (size_t)size;
        mapped = mmap(channel, channel_bytes, PROT_READ | PROT_WRITE, flags, file, 0);
    }
    close(file);
    if (mapped != MAP_FAILED) {
        channel = mapped;
    }
    return mapped != MAP_FAILED;
}

/* Gives a forked child its own channel. Its blocks keep their numbers, so all are defined again. */
static bool join_as_child(void) {
    static struct message message;
    begin_request(&message, "fork");
    int file;
    if (!ask(&message) || sscanf(message.bytes, "%d:%d", &process_number, &file) != 2 ||
        !map_channel(open_file_of_command(file))) {
        return false;
    }
    sent_bytes = 0;
    open_slot();
    return true;
}

/* What the program passed to exec. The lists hold addresses of the program's. */
struct execution {
    const char *path;
    const uint64_t *arguments, *variables;
};

/* Where QEMU keeps the program's address 0. */
static uintptr_t guest_base;

static void *from_guest(uint64_t address) {
    return address ? (void *)(guest_base + address) : NULL;
}

static size_t count_entries(const uint64_t *list) {
    size_t count = 0;
    while (list && list[count]) {
        count++;
    }
    return count;
}

/* Asks how QEMU would run the new program. The request names the variables that bear on that. */
static bool ask_for_emulator(struct execution execution, struct message *message) {
    char files[64];
    sprintf(files, "/proc/%d/fd", command_id);
    if (access(execution.path, X_OK) != 0 || access(files, R_OK) != 0) {
        return false;
    }
    struct rlimit limit = stack_limit;
    if (!has_stack_limit) {
        getrlimit(RLIMIT_STACK, &limit);
    }
    const char *name = count_entries(execution.arguments) ? from_guest(execution.arguments[0]) : "";
    const char *stack = limit.rlim_cur == RLIM_INFINITY ? "unlimited" : "limited";
    begin_request(message, "exec");
    add_word(message, execution.path, strnlen(execution.path, PATH_MAX));
    add_word(message, name, strnlen(name, PATH_MAX));
    add_word(message, stack, strlen(stack));
    for (size_t at = 0, count = count_entries(execution.variables); at < count; at++) {
        const char *variable = from_guest(execution.variables[at]);
        if (!strncmp(variable, "QEMU_", 5) || !strncmp(variable, "MALLOC_", 7)) {
            add_word(message, variable, strcspn(variable, "="));
        }
    }
    return ask(message);
}

/* Becomes the QEMU whose first arguments the reply holds. Returns only if that fails. */
static void become_emulator(struct execution execution, struct message *reply) {
    size_t argument_count = count_entries(execution.arguments);
    size_t variable_count = count_entries(execution.variables);
    char **arguments = calloc(MOST_WORDS + argument_count + 1, sizeof *arguments);
    char **variables = calloc(variable_count + 2, sizeof *variables);
    if (arguments && variables) {
        char **next = arguments;
        for (size_t at = 0; at < reply->length && next < arguments + MOST_WORDS;) {
            *next = reply->bytes + at;
            at += strlen(*next++) + 1;
        }
        for (size_t at = 1; at < argument_count; at++) {
            *next++ = from_guest(execution.arguments[at]);
        }
        bool limits_heaps = false;
        for (size_t at = 0; at < variable_count; at++) {
            variables[at] = from_guest(execution.variables[at]);
            limits_heaps |= !strncmp(variables[at], HEAPS_VARIABLE "=", sizeof HEAPS_VARIABLE);
        }
        /* As for the first QEMU; channel.rs gives the reason. */
        variables[variable_count] = limits_heaps ? NULL : HEAPS_VARIABLE "=1";
        if (has_stack_limit) {
            setrlimit(RLIMIT_STACK, &stack_limit);
        }
        execve(arguments[0], arguments, variables);
    }
    free(arguments);
    free(variables);
}

#endif
