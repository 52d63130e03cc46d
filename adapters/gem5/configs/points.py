"""Measures live points on the system that a gem5 script builds, and prints the estimate."""

import argparse
import json
import os
import re
import runpy
import sys
from pathlib import Path
from typing import Any, NoReturn

import m5
import stub
import survey
from m5 import objects

# Stands for a program among the script's arguments.
PLACEHOLDER = "{program}"
# Replayed with timing, so that prefetchers learn and the DRAM's queues fill.
TIMED_ACCESSES = 500
# A study checks both numbers, and warns if more would matter.
BRANCHES = 25_000
# A detailed warm-up has about so many loads and stores.
WARMING_ACCESSES = 500
BOOKKEEPING = re.compile(r"guide\.(?!gain)|warming\.(?!shift)")


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    cores = len(os.sched_getaffinity(0))
    parser.add_argument("--jobs", type=int, default=cores, help="default: one for each core")
    parser.add_argument("--error", metavar="PERCENT", help="stop at this half-width")
    parser.add_argument("--shard", metavar="I/N", help="measure one share, for skipstone merge")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    parser.add_argument("--counter", action="append", default=[], metavar="STATISTIC")
    parser.add_argument("--json", metavar="FILE", help="default: skipstone.json in the output")
    parser.add_argument("points", type=Path)
    parser.add_argument("script", type=Path)
    parser.add_argument(
        "arguments", nargs=argparse.REMAINDER, help=f"the script's; give {PLACEHOLDER} as program"
    )
    options = parser.parse_args()
    index, _, count = (options.shard or "0/1").partition("/")
    options.share = [int(number) if number.isdecimal() else -1 for number in (index, count)]
    for path in options.points, options.script:
        if not path.is_file():
            parser.error(f"there is no file {path}")
    if options.jobs < 1 or not 0 <= options.share[0] < options.share[1]:
        parser.error("--jobs takes 1 or more, and --shard takes I/N with I from 0 to N-1")
    return options


def equip(options: argparse.Namespace, folder: Path) -> Any:
    """Puts the points in the place of the system's program and operating system."""
    system, cpu = survey.system_and_cpu(objects.Root.getInstance())
    instruction_set = survey.instruction_set_of(cpu)
    program, process = stub.write(folder, instruction_set), cpu.workload[0]
    process.executable, process.cmd, process.input = program, [program], "cin"
    cpu.max_insts_any_thread = cpu.max_insts_all_threads = 0
    caches = survey.caches_of(cpu)
    settings = [
        f"points={options.points}",
        "guide.free=true",
        f"warming.recent_uses={TIMED_ACCESSES}",
        f"points.branches={BRANCHES}",
        *survey.describe(caches, int(system.cache_line_size)),
        *([f"sampling.error={options.error.removesuffix('%')}"] if options.error else []),
        *options.set,
    ]
    system.workload = objects.SkipstonePoints(
        instruction_set=instruction_set,
        settings=settings,
        counters=[f"{cache.path()}.demandMisses" for cache in caches.values()] + options.counter,
        json=options.json or str(folder / "skipstone.json"),
        jobs=options.jobs,
        shard=options.share[0],
        shards=options.share[1] if options.shard else 0,
        refresh=survey.refresh_of(system),
    )
    return system.workload


def unwarmed(cpu: Any) -> list[str]:
    """A warning for the state that no replay reaches, and that the study therefore cannot check."""
    period = int(cpu.store_set_clear_period)
    if period <= WARMING_ACCESSES:
        return []
    return [
        f"O3's store sets remember a violation for {period} accesses, but are empty at each point. "
        "No interval allows for that, and a program whose stores and loads alias only now and then "
        "can be several times slower in a full run"
    ]


def add_warnings(path: Path, warnings: list[str]) -> None:
    """To a result, or to a shard's file."""
    if not warnings or not path.is_file():
        return
    result, draft = json.loads(path.read_text()), path.with_name(f".{path.name}.{os.getpid()}")
    result.get("common", result)["warnings"] += warnings
    draft.write_text(json.dumps(result, indent=2) + "\n")
    draft.replace(path)


def main() -> None:
    options, folder, instantiate = parse(), Path(m5.options.outdir).resolve(), m5.instantiate
    options.points = options.points.resolve()

    def measure(*_checkpoint: Any, **_named: Any) -> NoReturn:
        m5.ticks.fixGlobalFrequency()
        points = equip(options, folder)
        warnings = unwarmed(survey.system_and_cpu(objects.Root.getInstance())[1])
        instantiate()
        m5.simulate(1)
        lines = points.measure().splitlines(keepends=True)
        lines += [f"warning: {warning}\n" for warning in warnings]
        add_warnings(Path(options.json or folder / "skipstone.json"), warnings)
        estimate = "".join(line for line in lines if not BOOKKEEPING.match(line))
        print(estimate, end="", flush=True)
        (folder / "skipstone.txt").write_text(estimate)
        # gem5 would write statistics, of a system that has not run.
        os._exit(0)

    m5.instantiate = measure
    if any(PLACEHOLDER in argument for argument in options.arguments):
        program = stub.write(folder, stub.instruction_set_in(options.points))
        options.arguments = [each.replace(PLACEHOLDER, program) for each in options.arguments]
    sys.argv = [str(options.script), *options.arguments]
    sys.path.insert(0, str(options.script.resolve().parent))
    runpy.run_path(str(options.script), run_name="__m5_main__")
    sys.exit(f"skipstone: {options.script} ended without starting a simulation")


main()
