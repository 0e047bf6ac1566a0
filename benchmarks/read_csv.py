"""Time FileSource on a long CSV file beside pandas.read_csv, and show how time and memory grow with the length.

    python benchmarks/read_csv.py [MEGABYTES]

FileSource checks the whole file, then plays it through a graph. The target is at most 1.5 times pandas on 500 MB.
"Reading" is the call alone, after one on a shorter file; "process" is a new Python from start to end, with its imports.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

FORMS = {"6 decimals": "{:.6f}", "full precision": "{!r}", "whole counts": "{:.0f}"}
CHANNELS, RATE, PATTERN_ROWS = 8, 2000, 20_000


def write_csv(path: Path, form: str, megabytes: float) -> None:
    samples = np.random.default_rng(0).normal(0, 200, (PATTERN_ROWS, CHANNELS)).tolist()
    pattern, row = [",".join(map(form.format, each)) for each in samples], 0
    with open(path, "w", encoding="utf-8", newline="\n") as file:
        file.write(",".join(["time", *(f"emg{n}" for n in range(CHANNELS))]) + "\n")
        while file.tell() < megabytes * 1e6:
            file.write("".join(f"{(row + n) / RATE},{cells}\n" for n, cells in enumerate(pattern)))
            row += PATTERN_ROWS


def with_pandas(path: str) -> float:
    import pandas as pd

    return float(np.abs(pd.read_csv(path)["emg7"]).sum())


def with_blockflow(path: str) -> float:
    import blockflow as bf
    from blockflow_blocks import FileSource

    totals = [0.0]

    class Total(bf.Sink):
        def step(self, x: bf.Array) -> None:
            totals[0] += float(np.abs(x[:, 7]).sum())

    graph = bf.Graph()
    graph.add("total", Total(), graph.add("emg", FileSource(path=path)))
    graph.run()
    return totals[0]


def peak_megabytes() -> float:
    if sys.platform == "win32":
        return float("nan")
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def measure(reader: str, *paths: Path) -> tuple[float, float, float, float]:
    """Seconds for the process and for reading the last of `paths`, peak memory in MB, and a sum of what was read."""
    began = time.perf_counter()
    reading, memory, total = map(float, subprocess.check_output([sys.executable, __file__, reader, *paths]).split())
    return time.perf_counter() - began, reading, memory, total


def main(megabytes: float) -> None:
    with tempfile.TemporaryDirectory() as folder:
        long, short, first = (Path(folder, f"{name}.csv") for name in ("long", "short", "first"))
        for name, form in FORMS.items():
            for path, size in ((long, megabytes), (short, megabytes / 10), (first, 8)):
                write_csv(path, form, size)
            tenth = measure("blockflow", first, short)
            theirs, ours = measure("pandas", first, long), measure("blockflow", first, long)
            assert np.isclose(theirs[3], ours[3], rtol=1e-9), "the two read different numbers"
            whole = measure("pandas", long)[0], measure("blockflow", long)[0]
            print(f"{megabytes:g} MB, {CHANNELS} channels, {name}")
            for what, (a, b) in (("reading", (theirs[1], ours[1])), ("process", whole)):
                print(f"  {what}: pandas {a:.2f} s, blockflow {b:.2f} s, ratio {b / a:.2f}")
            print(f"  memory: pandas {theirs[2]:.0f} MB, blockflow {ours[2]:.0f} MB")
            print(f"  ten times the length: {ours[1] / tenth[1]:.1f} x the time, {ours[2] / tenth[2]:.2f} x the memory")


def child(reader: str, *paths: str) -> None:
    for path in paths:
        began = time.perf_counter()
        total = {"pandas": with_pandas, "blockflow": with_blockflow}[reader](path)
    print(time.perf_counter() - began, peak_megabytes(), total)


if __name__ == "__main__":
    if len(sys.argv) > 2:
        child(*sys.argv[1:])
    else:
        main(float(sys.argv[1]) if sys.argv[1:] else 500)
