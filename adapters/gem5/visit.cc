#include "visit.hh"

#include <random>

#include "cpu/o3/dyn_inst.hh"
#include "mem/page_table.hh"
#include "mem/se_translating_port_proxy.hh"
#include "replay.hh"
#include "sim/process.hh"

namespace gem5::skipstone {

constexpr Addr PAGE = 4096, SYSTEM_CALL_BYTES = 4;
// A CPU that commits nothing for so long has halted.
constexpr Cycles LONGEST_STALL(1000000);

static void place(Process &process, Addr page) {
    if (!process.pTable->lookup(page)) process.allocateMem(page, PAGE);
}

void placePages(ThreadContext &thread, const sks_point &point) {
    for (size_t at = 0; at < point.page_count; at++) {
        place(*thread.getProcessPtr(), point.pages[at] * PAGE);
        // The host maps a page at its first read. Done here, that is not done again for each point.
        SETranslatingPortProxy(&thread).read<uint8_t>(point.pages[at] * PAGE);
    }
}

// Writes reach the copies in the caches too, and change nothing else there.
void Visit::apply(const sks_changes &changes) {
    for (size_t at = 0; at < changes.register_count; at++) {
        const sks_register &each = changes.registers[at];
        if (std::string(each.name) != "pc") {
            set.setRegister(thread, each);
            continue;
        }
        const std::unique_ptr<PCStateBase> pc(thread.pcState().clone());
        pc->set(each.low);
        thread.pcState(*pc);
    }
    const SETranslatingPortProxy memory(&thread);
    for (size_t at = 0; at < changes.memory_count; at++) {
        const auto [address, bytes, count] = changes.memory[at];
        for (Addr page = address & -PAGE; page < address + count; page += PAGE) place(*thread.getProcessPtr(), page);
        memory.writeBlob(address, bytes, count);
    }
}

// O3 does not commit the call, and has gone on to the instruction after it.
void Visit::takeSystemCall() {
    commit(thread.pcState().instAddr() - SYSTEM_CALL_BYTES);
    if (calls < point.call_count) apply(point.calls[calls++]);
}

void Visit::commit(Addr pc) {
    if (stretch == point.stretch_count) return;
    record.path.push_back(pc), ran++;
    endStretches();
}

void Visit::endStretches() {
    lastCommit = thread.getCpuPtr()->curCycle();
    for (; stretch < point.stretch_count && ran == point.stretches[stretch]; stretch++, ran = 0) {
        record.readings.push_back(lastCommit);
        record.readings.resize(record.readings.size() + counters.size());
        counters.read(record.readings.data() + record.readings.size() - counters.size());
    }
}

Record Visit::run(const std::vector<sks_op> &replay, Tick refresh) {
    BaseCPU &cpu = *thread.getCpuPtr();
    replayBranches(thread, replay);
    // Every point would otherwise begin at the same time after a refresh.
    replayAccesses(thread, replay, std::mt19937_64(point.number)() % refresh);
    apply(point.start);
    const auto listener = listen<o3::DynInstPtr>(cpu.getProbeManager(), "Commit", [this](auto &done) {
        if (!done->isMicroop() || done->isLastMicroop()) commit(done->pcState().instAddr());
    });
    thread.activate();
    endStretches();
    EventQueue &events = *curEventQueue();
    while (stretch < point.stretch_count && !events.empty() && cpu.curCycle() < lastCommit + LONGEST_STALL)
        events.serviceOne();
    return record;
}

} // namespace gem5::skipstone
