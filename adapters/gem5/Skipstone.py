"""The component's two SimObjects."""

from m5.objects.BaseAtomicSimpleCPU import BaseAtomicSimpleCPU
from m5.params import Param, VectorParam
from m5.SimObject import SimObject
from m5.util.pybind import PyBindMethod


class SkipstoneAtomicCPU(BaseAtomicSimpleCPU):
    """An atomic CPU that remembers its last access. Mix in an instruction set's CPU class."""

    type = "SkipstoneAtomicCPU"
    cxx_header = "atomic_cpu.hh"
    cxx_class = "gem5::skipstone::AtomicCPU"


class SkipstoneSampler(SimObject):
    """Feeds what both CPUs commit to Skipstone, and leaves the event loop to have them switched."""

    type = "SkipstoneSampler"
    cxx_header = "sampler.hh"
    cxx_class = "gem5::skipstone::Sampler"
    cxx_exports = [PyBindMethod("wantsDetail"), PyBindMethod("hasEnded"), PyBindMethod("estimate")]

    detailed = Param.BaseO3CPU("Runs first, and runs the units")
    fast = Param.SkipstoneAtomicCPU("Runs the gaps; shares the detailed CPU's branch predictor")
    settings = VectorParam.String([], "KEY=VALUE: how to sample, and the machine of the guide")
    counters = VectorParam.String([], "Names of gem5 statistics to estimate beside the cycles")
