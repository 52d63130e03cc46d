"""Samples the O3 CPU of any one-core system with classic caches."""

import random
from typing import Any

import m5
from m5.objects import DRAMInterface, SkipstoneSampler


def attach(system: Any, detailed: Any, fast: Any, settings: list[str], counters: list[str]) -> None:
    """Before m5.instantiate: makes `fast`, a SkipstoneAtomicCPU, the stand-in for `detailed`.

    `settings` are KEY=VALUE, and win over what the guide is told of `detailed`.
    """
    system.skipstone_cpu = fast
    fast.switched_out = True
    fast.cpu_id = detailed.cpu_id
    fast.workload = detailed.workload
    fast.clk_domain = detailed.clk_domain
    fast.branchPred = detailed.branchPred
    fast.isa = detailed.isa
    fast.createThreads()
    system.skipstone = SkipstoneSampler(
        detailed=detailed, fast=fast, settings=guide_core(detailed) + settings, counters=counters
    )


def guide_core(cpu: Any) -> list[str]:
    """The built-in core that comes nearest to an O3 CPU with its default units and predictor."""
    front_end = cpu.fetchToDecodeDelay, cpu.decodeToRenameDelay, cpu.renameToIEWDelay
    redirect = cpu.iewToCommitDelay, cpu.commitToFetchDelay
    keys = {
        "core.width": int(cpu.issueWidth),
        "core.fetch_width": int(cpu.fetchWidth),
        "core.commit_width": int(cpu.commitWidth),
        "core.fetch_queue": min(int(cpu.fetchQueueSize), 256),
        "core.window": int(cpu.numROBEntries),
        "core.issue_queue": int(cpu.numIQEntries),
        "core.load_store_queue": int(cpu.LQEntries) + int(cpu.SQEntries),
        "core.branches": 0,
        "units.alu": 6,
        "units.multiply": 2,
        "units.load": 4,
        "units.float": 4,
        "units.float_multiply": 2,
        "pipelined.divide": False,
        "pipelined.float_divide": False,
        "pipelined.float_sqrt": False,
        "branch.predictor": "hybrid",
        "branch.entries": 8192,
        "branch.history": 13,
        "branch.penalty": sum(int(delay) for delay in front_end + redirect),
        "ras.entries": 16,
    }
    return [f"{key}={value}" for key, value in keys.items()]


def enter_detail(system: Any, idle_ticks: int) -> None:
    """Switches to O3, after the memory has run alone in timing mode for so long.

    DRAM restarts its refresh timer with timing mode. Without this no unit would meet a refresh.
    """
    m5.drain()
    system.skipstone.fast.switchOut()
    system.setMemoryMode(m5.params.allEnums["MemoryMode"]("timing").getValue())
    if idle_ticks:
        m5.simulate(idle_ticks)
        m5.drain()
    system.skipstone.detailed.takeOverFrom(system.skipstone.fast)


def run(system: Any) -> tuple[str, str]:
    """After m5.instantiate: runs to the end. Returns why it ended, and the estimate as text."""
    sampler = system.skipstone
    drams = [each for each in system.descendants() if isinstance(each, DRAMInterface)]
    refresh = max((dram.tREFI.getValue() for dram in drams), default=1)
    chance, in_detail = random.Random(1), True
    while (cause := m5.simulate().getCause()) == "skipstone":
        # A drain commits instructions, which may change what is wanted.
        while not sampler.hasEnded() and sampler.wantsDetail() != in_detail:
            if in_detail:
                m5.switchCpus(system, [(sampler.detailed, sampler.fast)], verbose=False)
            else:
                enter_detail(system, chance.randrange(refresh))
            in_detail = not in_detail
        if sampler.hasEnded():
            cause = "the program exited"
            break
    return cause, sampler.estimate()
