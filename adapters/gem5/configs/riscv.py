"""Samples a static RISC-V program on an O3 CPU with two cache levels, and prints the estimate."""

import argparse
from pathlib import Path
from typing import Any

import _m5.core
import m5
import sampling
from m5 import objects
from m5.objects.RiscvCPU import RiscvCPU

LINE = 64
# By level: size in KiB, ways, cycles of each of tags, data and response, and miss registers.
CACHES = {"l1i": (32, 4, 1, 4), "l1d": (32, 8, 2, 16), "l2": (512, 8, 8, 32)}


class FastCPU(objects.SkipstoneAtomicCPU, RiscvCPU):
    mmu = objects.RiscvMMU()


def cache(level: str) -> Any:
    size, ways, cycles, mshrs = CACHES[level]
    return objects.Cache(
        size=f"{size}KiB",
        assoc=ways,
        tag_latency=cycles,
        data_latency=cycles,
        response_latency=cycles,
        mshrs=mshrs,
        tgts_per_mshr=20,
    )


def guide_memory() -> list[str]:
    """The same caches for the guide, with round trips through the crossbars and DRAM."""
    settings = ["l1d.write_back=true", "l1d.write_allocate=true", f"l1d.mshrs={CACHES['l1d'][3]}"]
    for level, (size, ways, _, _) in CACHES.items():
        settings += [f"{level}.size={size}K", f"{level}.ways={ways}", f"{level}.line={LINE}"]
    return [*settings, "l1d.latency=4", "l2.latency=12", "l2.bus_width=0", "memory.latency=140"]


def build(command: list[str], program_input: str | None) -> Any:
    clock = objects.SrcClockDomain(clock="2GHz", voltage_domain=objects.VoltageDomain())
    memory = objects.AddrRange("2GiB")
    system = objects.System(
        clk_domain=clock, mem_mode="timing", mem_ranges=[memory], cache_line_size=LINE
    )
    system.cpu = objects.RiscvO3CPU(cpu_id=0, clk_domain=clock)
    system.l1i, system.l1d, system.l2 = cache("l1i"), cache("l1d"), cache("l2")
    system.l2bus, system.membus = objects.L2XBar(), objects.SystemXBar()
    system.memory = objects.MemCtrl(dram=objects.DDR4_2400_8x8(range=memory))
    for request, response in [
        (system.cpu.icache_port, system.l1i.cpu_side),
        (system.cpu.dcache_port, system.l1d.cpu_side),
        # Nothing walks page tables here, but a switch of CPUs hands these ports over.
        (system.cpu.mmu.itb.walker.port, system.l2bus.cpu_side_ports),
        (system.cpu.mmu.dtb.walker.port, system.l2bus.cpu_side_ports),
        (system.l1i.mem_side, system.l2bus.cpu_side_ports),
        (system.l1d.mem_side, system.l2bus.cpu_side_ports),
        (system.l2bus.mem_side_ports, system.l2.cpu_side),
        (system.l2.mem_side, system.membus.cpu_side_ports),
        (system.system_port, system.membus.cpu_side_ports),
        (system.membus.mem_side_ports, system.memory.port),
    ]:
        request.connect(response)

    system.workload = objects.SEWorkload.init_compatible(command[0])
    system.cpu.workload = objects.Process(cmd=command, input=program_input or "cin")
    system.cpu.createInterruptController()
    system.cpu.createThreads()
    return system


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    parser.add_argument("--input", metavar="FILE", help="the program's standard input")
    parser.add_argument("program")
    parser.add_argument("arguments", nargs=argparse.REMAINDER)
    options = parser.parse_args()
    if not Path(options.program).is_file():
        parser.error(f"there is no file {options.program}")

    system = build([options.program, *options.arguments], options.input)
    counters = [f"system.{level}.demandMisses" for level in CACHES]
    settings = [*guide_memory(), f"json={m5.options.outdir}/skipstone.json", *options.set]
    sampling.attach(system, system.cpu, FastCPU(), settings, counters)
    objects.Root(full_system=False, system=system)
    m5.instantiate()
    _m5.core.setLogLevel(_m5.core.LogLevel.WARN)  # or each switch prints a line
    cause, estimate = sampling.run(system)
    print(f"\nskipstone: {cause}\n{estimate}", end="")
    Path(m5.options.outdir, "skipstone.txt").write_text(estimate)


main()
