"""The component's SimObjects, which sampler.hh and points.hh describe."""

from m5.objects.BaseAtomicSimpleCPU import BaseAtomicSimpleCPU
from m5.objects.Workload import SEWorkload
from m5.params import Param, VectorParam
from m5.SimObject import SimObject
from m5.util.pybind import PyBindMethod


class SkipstoneAtomicCPU(BaseAtomicSimpleCPU):
    type = "SkipstoneAtomicCPU"
    cxx_header = "sampler.hh"
    cxx_class = "gem5::skipstone::AtomicCPU"


class SkipstoneSampler(SimObject):
    type = "SkipstoneSampler"
    cxx_header = "sampler.hh"
    cxx_class = "gem5::skipstone::Sampler"
    cxx_exports = [PyBindMethod("wantsDetail"), PyBindMethod("hasEnded"), PyBindMethod("finish")]
    detailed = Param.BaseO3CPU("Runs first, and runs the units")
    fast = Param.SkipstoneAtomicCPU("Runs the gaps; shares the detailed CPU's branch predictor")
    settings = VectorParam.String([], "KEY=VALUE: how to sample, and the machine of the guide")
    counters = VectorParam.String([], "Names of gem5 statistics to estimate beside the cycles")


class SkipstonePoints(SEWorkload):
    type = "SkipstonePoints"
    cxx_header = "points.hh"
    cxx_class = "gem5::skipstone::Points"
    cxx_exports = [PyBindMethod("measure")]
    instruction_set = Param.String("Of the CPU: riscv64 or aarch64")
    settings = VectorParam.String([], "KEY=VALUE: the file of points, and the system's caches")
    counters = VectorParam.String([], "Names of gem5 statistics to estimate beside the cycles")
    json = Param.String("The file for the result")
    jobs = Param.Unsigned(1, "Processes that measure points")
    shard = Param.Unsigned(0, "The share of the points to measure")
    shards = Param.Unsigned(0, "How many shares there are; 0 is one whole run")
    refresh = Param.Tick(1, "The time between refreshes of the DRAM")
