// ChampSim's one core at a study's three speeds: cycle by cycle, warming, and skipping.
#pragma once

#include <array>
#include <cstring>
#include <skipstone.h>
#include <unordered_set>

#include "hierarchy.hh"
#include "trace.hh"
#include "tracereader.h"

namespace champsim {
long do_cycle(environment &, std::vector<tracereader> &, std::vector<std::size_t>, chrono::clock &);
}

namespace skipstone {

class Core {
  public:
    explicit Core(champsim::environment &machine_) : machine(machine_), cpu(machine.cpu_view().at(0)), hierarchy(machine) {
        struct NoTrace {
            ooo_model_instr operator()() const { return {0, input_instr{}}; }
            bool eof() const { return true; }
        };
        // The instructions come from `feed` instead.
        no_trace.emplace_back(NoTrace{});
        cpu.show_heartbeat = false;
        for (champsim::operable &part : parts) part.initialize(), quantum = std::min(quantum, part.clock_period);
        reset_statistics();
    }

    void reset_statistics() {
        for (champsim::operable &part : parts) part.warmup = false, part.begin_phase();
    }

    // Runs until the instruction before number `end` has retired. Later ones are then in flight, and some may have retired.
    template <class Record> void run_in_detail(Trace<Record> &trace, uint64_t end) {
        if (std::exchange(is_drained, false)) hierarchy.queue_writes(writes_in_flight);
        for (feed(trace); retired() < std::min(end, fed); feed(trace)) cycle();
    }

    // Those in flight finish in detail first, so they need no warming. The small buffer of decoded instructions is warmed only
    // when a unit `is_near`.
    template <class Record> void warm(Trace<Record> &trace, uint64_t end, bool is_near) {
        pass(trace, end, [this, is_near](const Record &record, uint64_t next_pc) {
            if (record.ip >> LOG2_BLOCK_SIZE != std::exchange(code_line, record.ip >> LOG2_BLOCK_SIZE))
                hierarchy.access(*hierarchy.code, access_type::LOAD, record.ip, record.ip);
            if (is_near && record.ip >> window_bits != std::exchange(code_window, record.ip >> window_bits)) cpu.DIB.fill(address{record.ip});
            if (const Shape &shape = shape_of(record); shape.is_branch) predict(record.ip, shape.type, shape.is_taken, next_pc);
            for (const uint64_t where : record.source_memory)
                if (where != 0) hierarchy.access(*hierarchy.data, access_type::LOAD, where, record.ip);
            for (const uint64_t where : record.destination_memory)
                if (where != 0) hierarchy.access(*hierarchy.data, access_type::WRITE, where, record.ip);
        });
    }

    // Pages still get their frames, or a unit would pay for faults that a full run has long had.
    template <class Record> void skip(Trace<Record> &trace, uint64_t end) {
        pass(trace, end, [this](const Record &record, uint64_t) {
            map(record.ip);
            for (const uint64_t where : record.source_memory) map(where);
            for (const uint64_t where : record.destination_memory) map(where);
        });
    }

    void map(uint64_t where) {
        const uint64_t page = where >> LOG2_PAGE_SIZE;
        if (where != 0 && std::exchange(recent_pages[page % recent_pages.size()], page) != page && mapped.insert(page).second)
            hierarchy.map(where);
    }

    // Warms on the ops of a study's `replay` callback.
    void replay(const sks_op *ops, size_t count) {
        static constexpr branch_type TYPES[] = {BRANCH_CONDITIONAL, BRANCH_DIRECT_JUMP,   BRANCH_INDIRECT,
                                                BRANCH_DIRECT_CALL, BRANCH_INDIRECT_CALL, BRANCH_RETURN};
        begin_warming();
        for (const sks_op *op = ops; op != ops + count; op++, hierarchy.now += cpu.clock_period) {
            if (op->kind >= SKS_KIND_BRANCH) {
                predict(op->pc, TYPES[op->kind - SKS_KIND_BRANCH], op->kind != SKS_KIND_BRANCH || op->flags & SKS_OP_TAKEN, op->address);
            } else if (op->kind == SKS_KIND_NOP) {
                hierarchy.access(*hierarchy.code, access_type::LOAD, op->pc, 0);
            } else {
                hierarchy.access(*hierarchy.data, op->kind == SKS_KIND_STORE ? access_type::WRITE : access_type::LOAD, op->address, op->pc);
            }
        }
        end_warming();
    }

    // Those that were simulated.
    uint64_t cycles() const { return static_cast<uint64_t>(simulated / cpu.clock_period); }

    champsim::environment &machine;
    O3_CPU &cpu;
    Hierarchy hierarchy;

  private:
    using Duration = champsim::chrono::clock::duration;
    // Of cycles in which nothing moves, before the machine counts as hung; and of those that a drain may wait for memory.
    static constexpr unsigned MOST_IDLE = 500, MOST_DRAINING = 10000;

    // What ChampSim makes of a record's flags and registers, which are the key.
    struct Shape {
        std::array<uint64_t, 2> key{};
        branch_type type = NOT_BRANCH;
        bool is_branch = false, is_taken = false;
    };

    uint64_t retired() const { return static_cast<uint64_t>(cpu.num_retired); }

    void cycle() {
        clock.tick(quantum), simulated += quantum;
        idle = champsim::do_cycle(machine, no_trace, {0}, clock) == 0 ? idle + 1 : 0;
        if (idle < MOST_IDLE) return;
        for (champsim::operable &part : parts) part.print_deadlock();
        throw std::runtime_error("the machine is deadlocked");
    }

    template <class Record> void feed(Trace<Record> &trace) {
        for (const Record *record; long(cpu.input_queue.size()) < cpu.IN_QUEUE_SIZE && (record = trace.at(fed));) {
            ooo_model_instr &instruction = cpu.input_queue.emplace_back(uint8_t{0}, *record);
            instruction.instr_id = fed++;
            const Record *next = trace.at(fed);
            if (instruction.is_branch && instruction.branch_taken && next) instruction.branch_target = address{next->ip};
        }
    }

    // A miss that was left open would later fill a line that warming has brought in too.
    void drain() {
        const auto is_busy = [](const CACHE &cache) {
            const auto has_requests = [](const champsim::channel *from) { return from->RQ.size() + from->WQ.size() + from->PQ.size() != 0; };
            return cache.MSHR.size() + cache.inflight_writes.size() + cache.inflight_tag_check.size() + cache.translation_stash.size() != 0 ||
                   std::any_of(cache.upper_levels.begin(), cache.upper_levels.end(), has_requests);
        };
        writes_in_flight = hierarchy.waiting_writes();
        fed -= cpu.input_queue.size(), cpu.input_queue.clear();
        while (retired() < fed || !cpu.SQ.empty()) cycle();
        const auto caches = machine.cache_view();
        for (unsigned waited = 0; waited < MOST_DRAINING && std::any_of(caches.begin(), caches.end(), is_busy); waited++) cycle();
    }

    void begin_warming() {
        if (!std::exchange(is_drained, true)) drain();
        for (champsim::operable &part : parts) part.warmup = true;
        times.clear();
        for (champsim::operable &part : parts) times.push_back(part.current_time);
        hierarchy.now = clock.now();
    }

    // All clocks jump by the same time. So does the next refresh, or every unit would begin with one.
    void end_warming() {
        const Duration passed = hierarchy.now - clock.now();
        clock.tick(passed);
        for (size_t place = 0; place < parts.size(); place++) parts[place].get().warmup = false, parts[place].get().current_time = times[place] + passed;
        for (DRAM_CHANNEL &channel : machine.dram_view().channels) channel.current_time += passed, channel.last_refresh += passed;
    }

    // Gives `take` each record before number `end` that the pipeline has not had, with the address of the next.
    template <class Record, class Take> void pass(Trace<Record> &trace, uint64_t end, Take take) {
        begin_warming();
        // Time goes on at the pace of all that ran in detail.
        const uint64_t in_detail = fed - passed_over;
        const Duration pace = in_detail == 0 ? cpu.clock_period : simulated / static_cast<Duration::rep>(in_detail);
        hierarchy.instruction = fed;
        const uint64_t count = trace.visit(fed, end - std::min(end, fed), [&](const Record *records, uint64_t some, uint64_t next_pc) {
            for (uint64_t place = 0; place < some; place++, hierarchy.instruction++, hierarchy.now += pace)
                take(records[place], place + 1 < some ? uint64_t{records[place + 1].ip} : next_pc);
        });
        fed += count, passed_over += count, cpu.num_retired = static_cast<long long>(fed);
        end_warming();
    }

    template <class Record> const Shape &shape_of(const Record &record) {
        constexpr size_t FIRST = offsetof(Record, is_branch), END = offsetof(Record, source_registers) + sizeof record.source_registers;
        std::array<uint64_t, 2> key{};
        static_assert(END - FIRST <= sizeof key);
        std::memcpy(key.data(), reinterpret_cast<const char *>(&record) + FIRST, END - FIRST);
        Shape &shape = shapes[(key[0] + key[1]) * 0x9e3779b97f4a7c15u >> 52];
        if (shape.key[0] == key[0] && shape.key[1] == key[1]) return shape;
        const ooo_model_instr instruction{0, record};
        return shape = {key, instruction.branch, instruction.is_branch, instruction.branch_taken};
    }

    void predict(uint64_t ip, branch_type type, bool is_taken, uint64_t target) {
        branch.ip = address{ip}, branch.branch = type, branch.is_branch = true, branch.branch_taken = is_taken;
        branch.branch_target = address{is_taken ? target : 0};
        cpu.current_time = hierarchy.now;
        cpu.do_predict_branch(branch);
    }

    const std::vector<std::reference_wrapper<champsim::operable>> parts = machine.operable_view();
    std::vector<champsim::tracereader> no_trace;
    champsim::chrono::clock clock;
    Duration quantum = Duration::max(), simulated{};
    std::vector<Time> times;
    // The records that have gone to the pipeline or past it, and those of them that went past.
    uint64_t fed = 0, passed_over = 0;
    unsigned idle = 0;
    bool is_drained = true;
    size_t writes_in_flight = 0;
    const unsigned window_bits = static_cast<unsigned>(cpu.DIB.set_projection.shamt);
    uint64_t code_line = 0, code_window = 0;
    std::vector<Shape> shapes = std::vector<Shape>(1 << 12);
    ooo_model_instr branch{0, input_instr{}};
    std::array<uint64_t, 1024> recent_pages{};
    std::unordered_set<uint64_t> mapped;
};

} // namespace skipstone
