"""A program that never runs. gem5 needs one to build a system, and points bring their own."""

import struct
import sys
from pathlib import Path

# In the order of their numbers in a file of points, each with its number in ELF.
MACHINES = {"x86_64": 62, "riscv64": 243, "aarch64": 183}
# Linux lets no program use an address so low.
ADDRESS = 0x1000
HEADERS = struct.Struct("<4s3B9xHHIQQQIHHHHHH IIQQQQQQ")


def instruction_set_in(points: Path) -> str:
    with points.open("rb") as file:
        start = file.read(17)
    if len(start) < 17 or not start.startswith(b"SKSLIVE\n") or start[16] >= len(MACHINES):
        sys.exit(f"skipstone: {points} is not a file of Skipstone's live points")
    return list(MACHINES)[start[16]]


def write(folder: Path, instruction_set: str) -> str:
    """Returns the name of a static executable with one segment, which holds only its headers."""
    size, path = HEADERS.size, folder / "skipstone-stub"
    identity = b"\x7fELF", 2, 1, 1
    header = 2, MACHINES[instruction_set], 1, ADDRESS, 64, 0, 0, 64, 56, 1, 64, 0, 0
    segment = 1, 5, 0, ADDRESS, ADDRESS, size, size, ADDRESS
    path.write_bytes(HEADERS.pack(*identity, *header, *segment))
    return str(path)
