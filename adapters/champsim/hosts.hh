// The core as a study's host: on a trace, or on live points.
#pragma once

#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <iostream>
#include <optional>
#include <unordered_map>

#include "core.hh"
#include "counters.hh"

namespace skipstone {

// Runs a study on a host of this file. No exception may pass through the study, so one that reaches it ends the process.
template <class Host> void conduct(Study &study, Host &host, sks_host callbacks) {
    const std::vector<std::string> names = counter_names(host.core.machine);
    std::vector<const char *> list(names.size() + 1);
    std::transform(names.begin(), names.end(), list.begin(), [](const std::string &name) { return name.c_str(); });
    callbacks.size = sizeof callbacks, callbacks.passes_ops = 1, callbacks.user = &host, callbacks.counters = list.data();
    callbacks.report = [](void *user, uint64_t *values) noexcept { return static_cast<Host *>(user)->report(values); };
    callbacks.replay = [](void *user, const sks_op *ops, size_t count) noexcept { static_cast<Host *>(user)->replay(ops, count); };
    for (sks_order order = study.start(callbacks); order.instructions != 0;) order = study.next(host.run(order));
}

// The study's stream is the `length` records after the `warmup`.
template <class Record> struct TraceHost {
    Study &study;
    Core &core;
    Trace<Record> trace;
    uint64_t warmup, length, position = 0;

    void conduct() {
        sks_host callbacks{};
        callbacks.budget_percent = 3;
        skipstone::conduct(study, *this, callbacks);
    }

    uint64_t run(const sks_order &order) {
        if (position < warmup && follow(SKS_SPEED_WARM, warmup, false) < warmup)
            throw std::runtime_error("the trace ends within the warm-up, after " + std::to_string(position) + " instructions");
        if (position == warmup) core.reset_statistics();
        return follow(order.speed, std::min(order.instructions, length - (position - warmup)), order.needs_ops);
    }

    // A chunk at a time, so that little of the trace is held.
    uint64_t follow(sks_speed speed, uint64_t count, bool needs_ops) {
        const uint64_t start = position;
        for (uint64_t some = 1; some != 0 && position - start < count; trace.forget_before(position += some)) {
            some = std::min(count - (position - start), trace.CHUNK);
            some = trace.visit(position, some, [&](const Record *records, uint64_t number, uint64_t next_pc) {
                if (needs_ops) study.retire_champsim(records, number, sizeof(Record), next_pc);
            });
            if (speed == SKS_SPEED_DETAIL) core.run_in_detail(trace, position + some);
            else if (speed == SKS_SPEED_WARM) core.warm(trace, position + some, count - (position - start) <= 2 * trace.CHUNK);
            else core.skip(trace, position + some);
        }
        return position - start;
    }

    uint64_t report(uint64_t *values) { return read_counters(core.machine, values), core.cycles(); }
    void replay(const sks_op *ops, size_t count) { core.replay(ops, count); }
};

// A module cannot be emptied, so each point runs in a fork of the untouched machine.
struct PointHost {
    Study &study;
    Core &core;
    const size_t width = 1 + counter_names(core.machine).size();
    const sks_point *point = nullptr;
    std::vector<sks_op> replayed{};
    // The cycles and counters after each stretch, once the point has run; none if it failed.
    std::optional<std::vector<uint64_t>> readings{};
    size_t stretch = 0, op = 0;
    std::unordered_map<uint64_t, size_t> page_ranks{};

    void conduct() {
        sks_host callbacks{};
        callbacks.enter = [](void *user, const sks_point *entered) noexcept {
            PointHost &host = *static_cast<PointHost *>(user);
            host.point = entered, host.replayed.clear(), host.readings.reset(), host.stretch = host.op = 0;
        };
        skipstone::conduct(study, *this, callbacks);
    }

    uint64_t run(const sks_order &order) {
        if (!readings) readings = visit_in_fork();
        const size_t first = op;
        uint64_t ran = 0;
        for (; !readings->empty() && ran < order.instructions && op < point->op_count; op++) ran += !(point->ops[op].flags & SKS_OP_CONTINUES);
        return study.retire(point->ops + first, op - first), ran;
    }

    // A first stretch without instructions is reported before the point has run, and has counted nothing.
    uint64_t report(uint64_t *values) {
        const size_t start = width * stretch++;
        for (size_t place = 1; place < width; place++) values[place - 1] = readings ? (*readings)[start + place] : 0;
        return readings ? (*readings)[start] : 0;
    }

    void replay(const sks_op *ops, size_t count) { replayed.insert(replayed.end(), ops, ops + count); }

    std::vector<uint64_t> visit_in_fork() {
        for (size_t rank = page_ranks.size(); rank < point->page_count; rank++) page_ranks[point->pages[rank]] = rank;
        const std::vector<uint8_t> bytes = study.get_champsim();
        std::vector<input_instr> records(bytes.size() / 64);
        if (sizeof(input_instr) != 64) throw std::runtime_error("live points need ChampSim's usual records of 64 bytes");
        std::memcpy(records.data(), bytes.data(), bytes.size());
        const size_t count = width * point->stretch_count;
        void *const shared = mmap(nullptr, count * sizeof(uint64_t), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
        std::cout.flush(), std::fflush(nullptr);
        const pid_t child = shared == MAP_FAILED ? -1 : fork();
        if (child < 0) throw std::runtime_error(std::string{"cannot start a process: "} + std::strerror(errno));
        uint64_t *const values = static_cast<uint64_t *>(shared);
        if (child == 0) visit(records, values), _exit(0);
        int status = 1;
        waitpid(child, &status, 0);
        std::vector<uint64_t> found(values, values + (status == 0 ? count : 0));
        return munmap(shared, count * sizeof(uint64_t)), found;
    }

    void visit(const std::vector<input_instr> &records, uint64_t *values) noexcept {
        core.replay(replayed.data(), replayed.size());
        const auto map_if_old = [this](uint64_t where) {
            const auto found = page_ranks.find(where >> 12);
            if (found != page_ranks.end() && found->second < point->used_pages) core.map(where);
        };
        for (const sks_op *each = point->ops; each != point->ops + point->op_count; each++) map_if_old(each->pc), map_if_old(each->address);
        core.reset_statistics();
        Trace<input_instr> trace{records};
        uint64_t end = 0;
        for (size_t place = 0; place < point->stretch_count; place++, values += width) {
            core.run_in_detail(trace, end += point->stretches[place]);
            values[0] = core.cycles(), read_counters(core.machine, values + 1);
        }
    }
};

} // namespace skipstone
