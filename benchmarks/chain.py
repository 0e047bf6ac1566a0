"""The standard chain through `push`, with latency measurement on, in turns with its peers.

python benchmarks/chain.py [W1 W2 W3 W4]
"""

import shutil
import sys
from time import perf_counter_ns

import numpy as np
from peers import in_c, with_ezmsg, with_scipy
from workloads import WORKLOADS, make_packets, with_blockflow

ROUNDS = 7
SETTLED = 50  # hops: the peers pad their first windows, and we do not


def one_pass(tick, packets):
    """The median time of a tick in microseconds, and the outputs."""
    times, outputs = [], []
    for packet in packets:
        began = perf_counter_ns()
        output = tick(packet)
        times.append(perf_counter_ns() - began)
        outputs.append([np.array(each) for each in output])
    return np.median(times[len(times) // 20 :]) / 1000, [np.concatenate(each) for each in zip(*outputs, strict=True)]


def measure(load):
    packets = make_packets(load)
    contenders = {"scipy": with_scipy, "blockflow": with_blockflow, "ezmsg": with_ezmsg}
    times, wanted = {}, None
    for _ in range(ROUNDS):
        passes = {name: one_pass(make(load), list(packets)) for name, make in contenders.items()}
        if shutil.which("cc"):
            total, outputs = one_pass(lambda run: run(), [in_c(load, packets)])
            passes["C"] = total / load.ticks, outputs
        for name, (time, (envelope, state)) in passes.items():
            wanted = wanted or (envelope, state)
            np.testing.assert_allclose(envelope[SETTLED:], wanted[0][SETTLED:], rtol=1e-9, err_msg=name)
            np.testing.assert_array_equal(state[SETTLED:], wanted[1][SETTLED:], err_msg=name)
            times.setdefault(name, []).append(time)
    return {name: np.median(each) for name, each in times.items()}


if __name__ == "__main__":
    for name in sys.argv[1:] or WORKLOADS:
        times = measure(WORKLOADS[name])
        ours = times.pop("blockflow")
        others = ", ".join(f"{peer} {time:,.2f} us ({time / ours:.3g}x)" for peer, time in times.items())
        print(f"{name}: blockflow {ours:,.2f} us, {others}; outputs agree", flush=True)
