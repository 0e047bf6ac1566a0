"""Time FileSource on a long CSV file beside pandas.read_csv, and show how time and memory grow with the length.

    python benchmarks/read_csv.py [MEGABYTES]

Each reading has a process of its own, and its time includes the imports. FileSource checks the whole file, then plays
it through a graph. The target is at most 1.5 times pandas on 500 MB.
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


def measure(reader: str, path: Path) -> tuple[float, float, float]:
    """Seconds, peak memory in MB, and a sum of what was read."""
    began = time.perf_counter()
    total, memory = map(float, subprocess.check_output([sys.executable, __file__, reader, str(path)]).split())
    return time.perf_counter() - began, memory, total


def main(megabytes: float) -> None:
    print(f"{megabytes:g} MB, {CHANNELS} channels")
    print(f"{'':16}{'pandas':>16}{'blockflow':>18}{'time ratio':>12}   against a tenth of the length")
    with tempfile.TemporaryDirectory() as folder:
        long, short = Path(folder, "long.csv"), Path(folder, "short.csv")
        for name, form in FORMS.items():
            write_csv(long, form, megabytes)
            write_csv(short, form, megabytes / 10)
            measure("blockflow", short)  # compiles the parser, if no run has yet
            theirs, ours, tenth = measure("pandas", long), measure("blockflow", long), measure("blockflow", short)
            assert np.isclose(theirs[2], ours[2], rtol=1e-9), "the two read different numbers"
            figures = "".join(f"{seconds:8.2f} s {memory:4.0f} MB" for seconds, memory, _ in (theirs, ours))
            growth = f"{ours[0] / tenth[0]:.1f} x the time, {ours[1] / tenth[1]:.2f} x the memory"
            print(f"{name:14}{figures}{ours[0] / theirs[0]:12.2f}   {growth}")


if __name__ == "__main__":
    if len(sys.argv) == 3:
        print({"pandas": with_pandas, "blockflow": with_blockflow}[sys.argv[1]](sys.argv[2]), peak_megabytes())
    else:
        main(float(sys.argv[1]) if sys.argv[1:] else 500)
