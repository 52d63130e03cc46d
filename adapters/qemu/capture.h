/* Capturing live points: the main thread's registers, the pages that it uses, and what its system
 * calls change. The command says when; see trace/src/qemu/capture.
 *
 * A page is copied after its first access. If that was a store, the copy has the new bytes too early,
 * which is harmless, as whoever runs the point stores them again before reading them. */
#ifndef SKIPSTONE_CAPTURE_H
#define SKIPSTONE_CAPTURE_H

#include "family.h"
#include "registers.h"

#include <sys/uio.h>

#define PAGE 4096ul
#define MOST_BLOCKS (1ul << 26)
#define PAGE_SLOTS (1ul << 18)
#define ATOMIC_PAGES 16

/* Whether there are points at all, and whether one is being captured. */
static bool is_watching, is_capturing;
static uint64_t allowance;

/* By block, and that of the last one that ran. */
static struct extent {
    uint64_t pc;
    uint16_t bytes;
    uint8_t sets_thread_pointer;
} *extents, last_extent;

/* The pages of the capture of this number: by their hash, and in order. */
static uint32_t capture_number, page_count;
static struct page_slot {
    uint32_t capture_number, place;
} *page_slots;
static struct kept_page {
    struct record *record;
    bool is_unmapped;
} *kept_pages;

/* During a system call: what the pages held before it, and whether it may have unmapped some. */
static uint8_t *pages_before_call;
static bool is_in_call, may_unmap;

/* QEMU reports an atomic instruction only after its store, so its page must be copied beforehand. */
static uint64_t atomic_pages[ATOMIC_PAGES];

static void *reserve(size_t bytes) {
    int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;
    void *memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE, flags, -1, 0);
    if (memory == MAP_FAILED) {
        stop(REFUSAL_OVERFLOW);
    }
    return memory;
}

static void begin_watching(void) {
    if (!find_registers()) {
        stop(REFUSAL_NO_REGISTERS);
    }
    extents = reserve(MOST_BLOCKS * sizeof *extents);
    page_slots = reserve(PAGE_SLOTS * sizeof *page_slots);
    kept_pages = reserve(PAGE_SLOTS / 2 * sizeof *kept_pages);
    pages_before_call = reserve(PAGE_SLOTS / 2 * PAGE);
    is_watching = true;
}

static void note_extent(uint32_t block, struct extent extent) {
    if (block >= MOST_BLOCKS) {
        stop(REFUSAL_OVERFLOW);
    }
    extents[block] = extent;
}

static void overflow(void) {
    channel->logged = UINT64_MAX, is_capturing = is_in_call = false;
}

/* Returns NULL if the log is full. */
static struct record *add_record(uint32_t kind, uint64_t address, const void *bytes, size_t length) {
    size_t size = sizeof(struct record) + (length + 7) / 8 * 8;
    if (!is_capturing || size > channel->log_room - channel->logged) {
        overflow();
        return NULL;
    }
    struct record *record = (struct record *)(channel->log + channel->logged);
    *record = (struct record){kind, (uint32_t)length, address, 0};
    memcpy(record->bytes, bytes, length);
    channel->logged += size;
    return record;
}

static void add_registers(unsigned vcpu, uint64_t pc) {
    const char *text = registers_of(vcpu);
    add_record(RECORD_REGISTERS, pc, text, strlen(text));
}

/* For a page that may not be mapped. */
static bool copy_page(uint64_t page, void *to) {
    struct iovec ours = {to, PAGE}, theirs = {from_guest(page), PAGE};
    return process_vm_readv(getpid(), &ours, 1, &theirs, 1, 0) == PAGE;
}

static void keep_page(uint64_t page, const void *bytes, uint64_t lines) {
    struct page_slot *found;
    for (uint64_t hash = page * 0x9e3779b97f4a7c15u >> 40;; hash++) {
        found = &page_slots[hash % PAGE_SLOTS];
        if (found->capture_number != capture_number) {
            break;
        } else if (kept_pages[found->place].record->address == page) {
            kept_pages[found->place].record->lines |= lines;
            return;
        }
    }
    struct record *record = page_count < PAGE_SLOTS / 2 ? add_record(RECORD_PAGE, page, bytes, PAGE) : NULL;
    if (!record) {
        overflow();
        return;
    }
    record->lines = lines;
    kept_pages[page_count] = (struct kept_page){record, false};
    *found = (struct page_slot){capture_number, page_count++};
}

__attribute__((noinline)) static void keep_access(uint64_t address, unsigned size) {
    for (uint64_t line = address / 64; line <= (address + size - 1) / 64; line++) {
        uint64_t page = line * 64 & -PAGE;
        keep_page(page, from_guest(page), 1ull << line % 64);
    }
}

static void note_atomic(uint64_t address) {
    atomic_pages[address / PAGE % ATOMIC_PAGES] = address & -PAGE;
}

static void begin_capture(unsigned vcpu, uint64_t pc) {
    static uint8_t copy[PAGE];
    capture_number++, page_count = 0, channel->logged = 0;
    add_registers(vcpu, pc);
    for (unsigned at = 0; at < ATOMIC_PAGES; at++) {
        if (atomic_pages[at] && copy_page(atomic_pages[at], copy)) {
            keep_page(atomic_pages[at], copy, 0);
        }
    }
}

/* Another thread may unmap pages at any time. */
static bool read_kept(struct kept_page *page, bool is_in_doubt, void *to) {
    if (is_in_doubt || page->is_unmapped || channel->helpers) {
        page->is_unmapped = !copy_page(page->record->address, to);
    } else {
        memcpy(to, from_guest(page->record->address), PAGE);
    }
    return !page->is_unmapped;
}

/* What a call writes is found by comparing the pages that are kept. Any other is copied later anyway. */
static void capture_call(unsigned vcpu, bool changes_mappings) {
    uint64_t following = last_extent.pc + last_extent.bytes;
    for (uint32_t at = 0; at < page_count; at++) {
        read_kept(&kept_pages[at], false, pages_before_call + at * PAGE);
    }
    is_in_call = true, may_unmap = changes_mappings;
    add_record(RECORD_CALL, following, "", 0);
    add_registers(vcpu, following);
}

static void capture_effects(unsigned vcpu, uint64_t pc) {
    static uint8_t now[PAGE];
    is_in_call = false;
    add_registers(vcpu, pc);
    for (uint32_t at = 0; at < page_count; at++) {
        const uint8_t *before = pages_before_call + at * PAGE;
        bool is_new = kept_pages[at].is_unmapped;
        if (!read_kept(&kept_pages[at], may_unmap, now) || (!is_new && !memcmp(before, now, PAGE))) {
            continue;
        }
        size_t first = 0, end = PAGE;
        while (!is_new && before[first] == now[first]) first++;
        while (!is_new && before[end - 1] == now[end - 1]) end--;
        add_record(RECORD_CHANGE, kept_pages[at].record->address + first, now + first, end - first);
    }
}

/* Before each block of the main thread. `ask` has the command renew the allowance. */
__attribute__((noinline)) static void watch_block(unsigned vcpu, uint32_t block, uint64_t count,
                                                  void (*ask)(uint32_t, uint64_t)) {
    const struct extent extent = extents[block];
    if (last_extent.sets_thread_pointer) {
        read_thread_pointer(vcpu, last_extent.sets_thread_pointer - 1u);
    }
    if (is_in_call) {
        capture_effects(vcpu, extent.pc);
    }
    if (count > allowance) {
        ask(block, count);
        bool is_over = detached || channel->is_abandoned;
        allowance = is_over ? UINT64_MAX : channel->allowance > count ? channel->allowance : count;
        uint32_t order = is_over ? CAPTURE_NOTHING : channel->capture;
        is_capturing = order == CAPTURE_AFRESH || (order == CAPTURE_ON && is_capturing);
        if (order == CAPTURE_AFRESH) {
            begin_capture(vcpu, extent.pc);
        }
    }
    allowance -= count, last_extent = extent;
    for (uint64_t page = extent.pc & -PAGE; is_capturing && page < extent.pc + extent.bytes; page += PAGE) {
        keep_page(page, from_guest(page), UINT64_MAX);
    }
}

#endif
