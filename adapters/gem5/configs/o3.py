"""A plain gem5 script that knows nothing of Skipstone: an O3 CPU with stride prefetchers."""

import argparse
from typing import Any

import m5
from m5 import objects


def cache(size: str, ways: int, cycles: int, mshrs: int, prefetches: int = 0) -> Any:
    latencies = {f"{part}_latency": cycles for part in ("tag", "data", "response")}
    made = objects.Cache(size=size, assoc=ways, mshrs=mshrs, tgts_per_mshr=20, **latencies)
    if prefetches:
        made.prefetcher = objects.StridePrefetcher(degree=prefetches)
    return made


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--arm", action="store_true", help="in place of RISC-V")
parser.add_argument("--l2", default="1MiB", metavar="SIZE")
parser.add_argument("--instructions", type=int, default=0, metavar="N", help="stop after so many")
parser.add_argument("command", nargs="+")
options = parser.parse_args()

clock = objects.SrcClockDomain(clock="3GHz", voltage_domain=objects.VoltageDomain())
system = objects.System(clk_domain=clock, mem_mode="timing", mem_ranges=[objects.AddrRange("2GiB")])
system.cpu = objects.ArmO3CPU() if options.arm else objects.RiscvO3CPU()
system.l1i, system.l1d = cache("32KiB", 4, 1, 4), cache("32KiB", 8, 2, 16, prefetches=2)
system.l2 = cache(options.l2, 8, 10, 32, prefetches=8)
system.l2bus, system.membus = objects.L2XBar(), objects.SystemXBar()
system.memory = objects.MemCtrl(dram=objects.DDR4_2400_8x8(range=system.mem_ranges[0]))
system.cpu.icache_port, system.cpu.dcache_port = system.l1i.cpu_side, system.l1d.cpu_side
system.l1i.mem_side = system.l1d.mem_side = system.l2bus.cpu_side_ports
system.l2bus.mem_side_ports = system.l2.cpu_side
system.l2.mem_side = system.system_port = system.membus.cpu_side_ports
system.membus.mem_side_ports = system.memory.port

system.workload = objects.SEWorkload.init_compatible(options.command[0])
system.cpu.workload = objects.Process(cmd=options.command)
system.cpu.max_insts_any_thread = options.instructions
system.cpu.createInterruptController()
system.cpu.createThreads()
objects.Root(full_system=False, system=system)
m5.instantiate()
print(m5.simulate().getCause())
