"""Samples the O3 CPU of any one-core system with classic caches."""

import random
from typing import Any

import m5
from m5.objects import DRAMInterface, SkipstoneSampler

# For the guide: the built-in core that is nearest to O3 with its default units and predictor.
GUIDE = """core.width={issueWidth} core.fetch_width={fetchWidth} core.commit_width={commitWidth}
core.window={numROBEntries} core.issue_queue={numIQEntries} core.load_store_queue={queues}
core.fetch_queue={fetch_queue} core.branches=0 units.alu=6 units.multiply=2 units.load=4
units.float=4 units.float_multiply=2 pipelined.divide=no pipelined.float_divide=no
pipelined.float_sqrt=no branch.predictor=hybrid branch.entries=8192 branch.history=13
branch.penalty={penalty} ras.entries=16"""
SIZES = "issueWidth", "fetchWidth", "commitWidth", "numROBEntries", "numIQEntries"
REFILL = "iewToCommit", "commitToFetch", "fetchToDecode", "decodeToRename", "renameToIEW"


def attach(system: Any, detailed: Any, fast: Any, settings: list[str], counters: list[str]) -> None:
    """Before m5.instantiate: makes `fast`, a SkipstoneAtomicCPU, the stand-in for `detailed`."""
    system.skipstone_cpu = fast
    fast.switched_out = True
    for shared in "cpu_id", "workload", "clk_domain", "branchPred", "isa":
        setattr(fast, shared, getattr(detailed, shared))
    fast.createThreads()
    sizes = {name: int(getattr(detailed, name)) for name in SIZES}
    sizes["queues"] = int(detailed.LQEntries) + int(detailed.SQEntries)
    sizes["fetch_queue"] = min(int(detailed.fetchQueueSize), 256)
    sizes["penalty"] = sum(int(getattr(detailed, f"{stage}Delay")) for stage in REFILL)
    own = ["restart=exec", *GUIDE.format(**sizes).split(), *settings]
    system.skipstone = SkipstoneSampler(detailed=detailed, fast=fast, settings=own)
    system.skipstone.counters = counters


def run(system: Any) -> tuple[str, str]:
    """After m5.instantiate: runs to the end. Returns why it ended, and the estimate as text."""
    sampler, in_detail = system.skipstone, True
    drams = [each for each in system.descendants() if isinstance(each, DRAMInterface)]
    refresh = max((dram.tREFI.getValue() for dram in drams), default=1)
    seed = dict(each.partition("=")[::2] for each in sampler.settings).get("sampling.seed", "1")
    chance = random.Random(seed)
    while (cause := m5.simulate().getCause()) == "skipstone":
        # A drain commits instructions, which may change what is wanted.
        while not sampler.hasEnded() and sampler.wantsDetail() != in_detail:
            if in_detail:
                m5.switchCpus(system, [(sampler.detailed, sampler.fast)], verbose=False)
            else:
                m5.drain()
                sampler.fast.switchOut()
                system.setMemoryMode(m5.params.allEnums["MemoryMode"]("timing").getValue())
                # DRAM has just restarted its refresh timer: without a wait no unit meets a refresh.
                m5.simulate(1 + chance.randrange(refresh))
                m5.drain()
                sampler.detailed.takeOverFrom(sampler.fast)
            in_detail = not in_detail
        if sampler.hasEnded():
            return "the program exited", sampler.finish()
    return cause, sampler.finish()
