"""Exact sample entropy of 60,000 samples against antropy, on one thread.

python benchmarks/sample_entropy.py [SAMPLES]
"""

import sys
import time

import antropy
import numpy as np
from scipy.signal import butter, sosfilt

import blockflow as bf
from blockflow_blocks import SampleEntropy


def timed(work):
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def main(samples):
    noise = np.random.default_rng(0).standard_normal(samples)
    steady = sosfilt(butter(2, [25, 150], "bandpass", fs=1000, output="sos"), noise)
    signals = {
        "white noise": noise,
        "simulated steady EMG": steady,
        "simulated bursts": steady * np.where(np.arange(samples) % 4000 < 2500, 1, 0.03),
    }
    graph = bf.Graph()
    graph.output("sampen", graph.add("sampen", SampleEntropy(window=samples / 1000), graph.input("emg", "1 kHz")))
    graph.run(emg=noise[:, None])
    antropy.sample_entropy(noise[:5000])
    print(f"{samples:,} samples, m = 2, r = 0.2 SD; blockflow's time is that of a whole Graph.run")
    for name, x in signals.items():
        wanted, theirs = timed(lambda x=x: antropy.sample_entropy(x))
        runs = [timed(lambda x=x: graph.run(emg=x[:, None])["sampen"].item()) for _ in range(3)]
        np.testing.assert_allclose(runs[0][0], wanted, rtol=1e-12)
        ours = np.median([seconds for _, seconds in runs])
        print(f"{name:22} antropy {theirs * 1e3:7.0f} ms   blockflow {ours * 1e3:6.1f} ms   {theirs / ours:5.0f}x")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 60_000)
