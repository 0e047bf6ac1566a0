"""The standard chain at one sample a tick, in real time: our scheduler against ezmsg in a bare sleep loop.

python benchmarks/paced.py
"""

from time import perf_counter, sleep

import numpy as np
from peers import with_ezmsg
from workloads import Workload, add_chain, make_packets

import blockflow as bf

SECONDS, ROUNDS = 4, 3


def sleep_loop(tick, packets, rate):
    """The p99 of a tick and the median lateness, in microseconds."""
    spent, late, began = [], [], perf_counter()
    for number, packet in enumerate(packets, 1):
        due = began + number / rate
        sleep(max(0, due - perf_counter()))
        woke = perf_counter()
        tick(packet)
        spent.append(perf_counter() - woke)
        late.append(woke - due)
    return np.percentile(spent, 99) * 1e6, np.median(late) * 1e6


def scheduled(load, packets):
    graph = bf.Graph(frame=1 / load.rate)
    add_chain(graph, load, graph.input("packet", rate=load.rate, channels=3 * load.channels, dtype="uint8"))
    result = graph.run(packet=packets[:, 0], realtime=True)
    return result.tick.p99_us, result.lateness.p50_us


if __name__ == "__main__":
    for rate in (250, 1000):
        load = Workload(channels=2, rate=rate, rows=1, hop=1, ticks=SECONDS * rate)
        packets = make_packets(load)
        rounds = [
            (scheduled(load, packets), sleep_loop(with_ezmsg(load), packets, rate), sleep_loop(len, packets, rate))
            for _ in range(ROUNDS)
        ]
        (p99, late), (peer_p99, _), (_, bare_late) = np.median(rounds, axis=0)
        print(f"{rate} Hz: p99 tick {p99:.0f} us, ezmsg {peer_p99:.0f} us ({peer_p99 / p99:.1f}x); ", end="")
        print(f"median lateness {late:.1f} us, bare sleep loop {bare_late:.1f} us", flush=True)
