"""The component's two SimObjects, which sampler.hh describes."""

from m5.objects.BaseAtomicSimpleCPU import BaseAtomicSimpleCPU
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
