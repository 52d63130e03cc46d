"""What points need to know of a system that a script has built."""

import sys
from typing import Any

from m5 import objects

INSTRUCTION_SETS = {"RiscvISA": "riscv64", "ArmISA": "aarch64"}


def all_of(parent: Any, kind: str) -> list[Any]:
    wanted = getattr(objects, kind, ())
    return [each for each in parent.descendants() if isinstance(each, wanted)]


def system_and_cpu(root: Any) -> tuple[Any, Any]:
    """Refuses a system that points cannot run on."""
    systems = all_of(root, "System")
    cpus = [cpu for cpu in all_of(root, "BaseCPU") if not cpu.switched_out]
    refusals = {
        "system-call emulation, not a full system": root.full_system,
        "classic caches, not Ruby": all_of(root, "RubySystem"),
        "one system with one CPU": len(systems) != 1 or len(cpus) != 1,
        "an O3 CPU, without fast-forwarding": any(
            not isinstance(cpu, objects.BaseO3CPU) for cpu in cpus
        ),
        "one thread with a process": any(len(cpu.workload) != 1 for cpu in cpus),
    }
    for need, is_lacking in refusals.items():
        if is_lacking:
            sys.exit(f"skipstone: points need {need}")
    return systems[0], cpus[0]


def instruction_set_of(cpu: Any) -> str:
    kind = cpu.isa[0].type
    if kind not in INSTRUCTION_SETS:
        sys.exit(f"skipstone: points run on RISC-V and Arm CPUs, not on one with {kind}")
    return INSTRUCTION_SETS[kind]


def cache_behind(port: Any) -> Any:
    """The first cache that a request through this port meets, or None."""
    for each in getattr(port, "elements", [port]):
        peer = each.peer.simobj if each.peer else None
        if isinstance(peer, objects.BaseCache):
            return peer
        for onward in "mem_side_ports", "mem_side_port":
            if onward in getattr(peer, "_ports", ()):
                if cache := cache_behind(getattr(peer, onward)):
                    return cache
    return None


def caches_of(cpu: Any) -> dict[str, Any]:
    """By Skipstone's name for their level."""
    caches = {"l1i": cache_behind(cpu.icache_port), "l1d": cache_behind(cpu.dcache_port)}
    for above, level in ("l1d", "l2"), ("l2", "l3"), ("l3", "l4"):
        caches[level] = caches[above] and cache_behind(caches[above].mem_side)
    if caches["l4"] is not None:
        sys.exit("skipstone: points warm at most three levels of caches")
    return {level: cache for level, cache in caches.items() if cache is not None}


def describe(caches: dict[str, Any], line: int) -> list[str]:
    """The settings that say what to replay. Only LRU sets can be rebuilt from their last lines."""
    settings, is_plain = ["l2.size=0", "l3.size=0"], True
    for level, cache in caches.items():
        size, ways = int(cache.size), int(cache.assoc)
        settings += [f"{level}.size={size}", f"{level}.ways={ways}", f"{level}.line={line}"]
        is_lru = cache.replacement_policy.type == "LRURP"
        settings.append(f"{level}.policy={'lru' if is_lru else 'random'}")
        is_plain &= (
            is_lru
            and cache.tags.type == "BaseSetAssoc"
            and cache.tags.indexing_policy.type.endswith("SetAssociative")
            and str(cache.clusivity) == "mostly_incl"
        )
    return [*settings, f"points.replay={'physical-sets' if is_plain else 'all'}"]


def refresh_of(system: Any) -> int:
    """The longest time between two refreshes of a DRAM, in ticks."""
    return max((dram.tREFI.getValue() for dram in all_of(system, "DRAMInterface")), default=1)
