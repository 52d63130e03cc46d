#include "replay.hh"

#include "arch/generic/mmu.hh"
#include "cpu/base.hh"
#include "cpu/pred/bpred_unit.hh"
#include "params/BaseO3CPU.hh"

namespace gem5::skipstone {
namespace {

constexpr unsigned MOST_IN_FLIGHT = 8, CYCLES_BETWEEN_ACCESSES = 4;
// Longer than an atomic access takes to fill a line.
constexpr Cycles SETTLING(2000);

void wait(Tick ticks) { curEventQueue()->serviceEvents(curTick() + ticks); }

// Takes the place of one of the CPU's ports for as long as it lives.
class StandIn : RequestPort {
  public:
    StandIn(ThreadContext &thread, Port &port) : RequestPort(port.name() + ".replay"), thread(thread), port(port) {
        takeOverFrom(&port);
    }
    ~StandIn() {
        while (inFlight != 0) curEventQueue()->serviceOne();
        port.takeOverFrom(this);
    }

    // Replacement goes by the time of each use, so each takes a tick.
    void atomic(const sks_op &op) {
        if (const std::unique_ptr<Packet> packet{packetOf(op)}) sendAtomic(packet.get()), wait(1);
    }

    void timed(const sks_op &op) {
        Packet *packet = packetOf(op);
        if (!packet) return;
        do {
            while (isRefused || inFlight == MOST_IN_FLIGHT) curEventQueue()->serviceOne();
        } while ((isRefused = !sendTimingReq(packet)));
        inFlight++;
        wait(CYCLES_BETWEEN_ACCESSES * thread.getCpuPtr()->clockPeriod());
    }

  private:
    // The translation warms the TLB.
    Packet *packetOf(const sks_op &op) {
        const BaseCPU &cpu = *thread.getCpuPtr();
        const bool isFetch = op.kind == SKS_KIND_NOP, isStore = op.kind == SKS_KIND_STORE;
        const auto request = isFetch
            ? std::make_shared<Request>(op.pc & ~Addr(3), 4, Request::INST_FETCH, cpu.instRequestorId(), op.pc, thread.contextId())
            : std::make_shared<Request>(op.address, 1, 0, cpu.dataRequestorId(), op.pc, thread.contextId());
        const auto mode = isFetch ? BaseMMU::Execute : isStore ? BaseMMU::Write : BaseMMU::Read;
        if (thread.getMMUPtr()->translateAtomic(request, &thread, mode) != NoFault) return nullptr;
        Packet *packet = isStore ? Packet::createWrite(request) : Packet::createRead(request);
        packet->dataStatic(isStore ? zeros : unread);
        return packet;
    }

    bool recvTimingResp(Packet *packet) override { return inFlight--, delete packet, true; }
    void recvReqRetry() override { isRefused = false; }
    Tick recvAtomicSnoop(Packet *) override { return 0; }
    void recvTimingSnoopReq(Packet *) override {}

    ThreadContext &thread;
    Port &port;
    unsigned inFlight = 0;
    bool isRefused = false;
    uint8_t zeros[4] = {}, unread[4];
};

// As much of an instruction as a predictor looks at.
struct Branch : StaticInst {
    explicit Branch(uint8_t kind) : StaticInst("replayed", No_OpClass) {
        const bool isIndirect = kind == SKS_KIND_INDIRECT_JUMP || kind == SKS_KIND_INDIRECT_CALL || kind == SKS_KIND_RETURN;
        flags[IsControl] = true;
        flags[kind == SKS_KIND_BRANCH ? IsCondControl : IsUncondControl] = true;
        flags[isIndirect ? IsIndirectControl : IsDirectControl] = true;
        flags[IsCall] = kind == SKS_KIND_CALL || kind == SKS_KIND_INDIRECT_CALL;
        flags[IsReturn] = kind == SKS_KIND_RETURN;
    }
    void advancePC(PCStateBase &pc) const override { pc.set(pc.instAddr() + size()); }
    std::unique_ptr<PCStateBase> buildRetPC(const PCStateBase &, const PCStateBase &call) const override {
        std::unique_ptr<PCStateBase> after(call.clone());
        return advancePC(*after), std::move(after);
    }
    Fault execute(ExecContext *, trace::InstRecord *) const override { panic("a replayed branch is not executed"); }
    std::string generateDisassembly(Addr, const loader::SymbolTable *) const override { return mnemonic; }
};

} // namespace

// Atomic accesses are the faster, but prefetchers and the DRAM's queues see only timed ones.
void replayAccesses(ThreadContext &thread, const std::vector<sks_op> &ops, Tick idle) {
    BaseCPU &cpu = *thread.getCpuPtr();
    StandIn code(thread, cpu.getInstPort()), data(thread, cpu.getDataPort());
    const auto isData = [](const sks_op &op) { return op.kind == SKS_KIND_LOAD || op.kind == SKS_KIND_STORE; };
    for (const sks_op &op : ops) {
        if (op.kind == SKS_KIND_NOP) code.atomic(op);
        else if (isData(op) && op.pc == 0) data.atomic(op);
    }
    wait(cpu.cyclesToTicks(SETTLING) + idle);
    for (const sks_op &op : ops)
        if (isData(op) && op.pc != 0) data.timed(op);
}

void replayBranches(ThreadContext &thread, const std::vector<sks_op> &ops) {
    const auto predictor = static_cast<const BaseO3CPUParams &>(thread.getCpuPtr()->params()).branchPred;
    const std::unique_ptr<PCStateBase> pc(thread.pcState().clone());
    StaticInstPtr branches[SKS_KIND_RETURN + 1];
    for (uint8_t kind = SKS_KIND_BRANCH; kind <= SKS_KIND_RETURN; kind++) branches[kind] = new Branch(kind);
    for (const sks_op &op : ops) {
        if (op.kind < SKS_KIND_BRANCH) continue;
        const bool isTaken = op.kind != SKS_KIND_BRANCH || op.flags & SKS_OP_TAKEN;
        const Addr next = isTaken ? op.address : op.pc + op.length;
        branches[op.kind]->size(op.length);
        pc->set(op.pc);
        // Each is done with before the next, so all can have the number 1.
        predictor->predict(branches[op.kind], 1, *pc, 0);
        if (pc->instAddr() != next) pc->set(next), predictor->squash(1, *pc, isTaken, 0);
        predictor->update(1, 0);
    }
}

} // namespace gem5::skipstone
