"""How long reading takes, and how that grows: `python -m benchmarks.reading [--small]`."""

import argparse
import csv
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import swag

CHEMICALS, SOURCES = 10, 5


def write_long_table(path: Path, lines: int) -> None:
    """Simulated, with nearly all values different, a tenth not detected, and two units."""
    rng = np.random.default_rng(0)
    with path.open("w") as file:
        file.write("subject,group,chemical,source,value,unit\n")
        for line, value in enumerate(rng.lognormal(0, 1, lines).tolist()):
            subject, entry = divmod(line, CHEMICALS * SOURCES)
            factor, unit = (1000, "ug/L") if subject % 7 == 0 else (1, "mg/L")
            text = f"<{0.28 * factor:g}" if value < 0.28 else f"{value * factor:.7f}"
            file.write(
                f"S{subject},G{subject % 4},C{entry % CHEMICALS},M{entry // CHEMICALS},{text},{unit}\n"
            )


def split_only(path: Path) -> None:
    with path.open(newline="") as file:
        for _ in csv.reader(file):
            pass


def seconds(work: Callable[[Path], object], path: Path) -> float:
    """CPU time, the best of three."""
    times = []
    for _ in range(3):
        start = time.process_time()
        work(path)
        times.append(time.process_time() - start)
    return min(times)


def peak_megabytes(path: Path) -> float:
    """Of a new process that does nothing else. Linux only."""
    script = "import sys, swag; swag.read(sys.argv[1]); print(open('/proc/self/status').read())"
    status = subprocess.run(
        [sys.executable, "-c", script, str(path)], capture_output=True, text=True, check=True
    )
    return int(status.stdout.partition("VmHWM:")[2].split()[0]) / 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--small", action="store_true", help="a tenth of the lines, and no arrays")
    small = parser.parse_args().small
    with tempfile.TemporaryDirectory() as folder:
        times = []
        for lines in (10_000, 100_000) if small else (100_000, 1_000_000):
            write_long_table(path := Path(folder, "long.csv"), lines)
            times.append(seconds(swag.read, path))
            print(
                f"{lines:>9,} lines: {times[-1]:.2f} s, {times[-1] / seconds(split_only, path):.0f} times "
                f"csv.reader alone, peak {peak_megabytes(path):.0f} MB"
            )
        print(f"ten times the lines take {times[1] / times[0]:.1f} times as long")
        if not small:
            rng, path = np.random.default_rng(0), Path(folder, "speech.npz")
            np.savez(path, *(rng.standard_normal((2000, 13, 99)) for _ in range(10)))
            print(
                f"10 x 2,000 x 13 x 99 arrays: {seconds(swag.read, path):.2f} s, peak "
                f"{peak_megabytes(path):.0f} MB"
            )


if __name__ == "__main__":
    main()
