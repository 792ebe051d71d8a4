"""On PYTHONPATH, it adds to a process's wall clock the seconds in a file that the storm shares with it."""

import mmap
import os
import struct
import time
from pathlib import Path

with Path(os.environ["CLOCK_OFFSET_FILE"]).open("rb") as _file:
    _offset, _time = mmap.mmap(_file.fileno(), 0, access=mmap.ACCESS_READ), time.time
time.time = lambda: _time() + struct.unpack("d", _offset)[0]
