"""Prints the idle times of gem5's script, on a mock of gem5. Arguments are the study's settings."""

import itertools
import sys
from unittest.mock import MagicMock

m5 = sys.modules["m5"] = sys.modules["m5.objects"] = MagicMock()
m5.DRAMInterface = MagicMock
sys.path.insert(0, "adapters/gem5/configs")
import sampling  # noqa: E402

dram, system = MagicMock(), MagicMock()
dram.tREFI.getValue.return_value = 7_800_000
system.descendants.return_value = [dram]
system.skipstone.settings = sys.argv[1:]
system.skipstone.hasEnded.side_effect = [False] * 10 + [True] * 2
system.skipstone.wantsDetail.side_effect = itertools.cycle([False, True])
m5.simulate.return_value.getCause.return_value = "skipstone"
sampling.run(system)
print(*(call.args[0] for call in m5.simulate.call_args_list if call.args))
