"""A simulated study of the published size through `blockflow batch`, against a plain scipy and antropy script.

    python benchmarks/study.py [SIGNALS]

The default is 1,632 signals of 60 s at 5 kHz, four muscles to a file, which needs 2 GB of scratch disk. The script
is timed on four signals. Both take the measures of fatigue.yaml for the whole signal and for each 2 s. POSIX only.
"""

import csv
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter

import antropy
import numpy as np
from scipy import signal

import blockflow_graphs

RATE, MUSCLES = 5000, 4


def simulate(folder, files):
    band = signal.butter(2, [30, 150], "bandpass", fs=RATE, output="sos")
    for number in range(files):
        noise = np.random.default_rng(number).standard_normal((MUSCLES, 60 * RATE))
        emg = signal.sosfilt(band, noise) * np.linspace(400, 600, 60 * RATE)
        np.save(folder / f"{number}.npy", np.ascontiguousarray(emg.T, np.float32))


def plain_script(path):
    def measures(x):
        f, power = signal.welch(x, 1000, nperseg=min(len(x), 1000))
        f, power = f[(f >= 20) & (f <= 400)], power[(f >= 20) & (f <= 400)]
        median = f[np.searchsorted(power.cumsum(), power.sum() / 2)]
        spectral = {"mnf": f @ power / power.sum(), "mdf": median, "dimitrov": power @ f**-1.0 / (power @ f**5.0)}
        return {"rms": np.sqrt(np.mean(x**2)), "mav": np.abs(x).mean(), **spectral, "sampen": antropy.sample_entropy(x)}

    rows = []
    for x in np.load(path).T.astype(float):
        for kind, cutoff in (("highpass", 20), ("lowpass", 400)):
            x = signal.sosfiltfilt(signal.butter(1, cutoff, kind, fs=RATE, output="sos"), x)
        x = signal.resample_poly(x, 1, RATE // 1000)
        rows.append([measures(x), *map(measures, x.reshape(-1, 2000))][0])
    return rows


def batch(folder, files, workers):
    """Seconds, the largest process's peak memory, and the summary."""
    out = Path(tempfile.mkdtemp(dir=folder))
    cases = out.with_suffix(".csv")
    lines = (f"{n // 24},{'AB'[n // 12 % 2]},{n % 12 + 1},{n}.npy" for n in range(files))
    cases.write_text("\n".join(["subject,tool,posture,recording", *lines]))
    graph = Path(blockflow_graphs.__file__).with_name("fatigue.yaml")
    options = [
        "--cases",
        cases,
        "--set",
        f"rate={RATE}",
        "--set",
        "report=false",
        "--workers",
        str(workers),
        "--out",
        out,
    ]
    began = perf_counter()
    process = subprocess.Popen([sys.executable, "-m", "blockflow", "batch", graph, *options], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    with open(out / "summary.csv", encoding="utf-8") as file:
        return perf_counter() - began, usage.ru_maxrss, list(csv.DictReader(file))


if __name__ == "__main__":
    files = (int(sys.argv[1]) if sys.argv[1:] else 1632) // MUSCLES
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        simulate(folder, files)
        batch(folder, 1, 1)  # compiles the kernels
        antropy.sample_entropy(np.sin(np.arange(2000.0)))
        began = perf_counter()
        wanted = plain_script(folder / "0.npy")
        script = (perf_counter() - began) * files
        (one, _, summary), (two, memory, _) = batch(folder, files, 1), batch(folder, files, 2)
        small_memory = batch(folder, max(files // 10, 2), 2)[1]
    for ours, theirs in zip(summary, wanted, strict=False):
        np.testing.assert_allclose([float(ours[key]) for key in theirs], list(theirs.values()), rtol=0.05)
    print(f"{files * MUSCLES} signals: script {script:.0f} s (from 4 signals); results agree within 5%")
    print(f"one core {one:.0f} s ({script / one:.1f}x the script), two cores {two:.0f} s ({one / two:.2f}x one core)")
    print(f"peak memory: {memory / small_memory:.2f}x that for a tenth of the files")
