"""Small blocks for testing the engine. Graph files name this file too, so it imports nothing from the tests."""

import os
import time
from pathlib import Path

import numpy as np

import blockflow as bf


class Count(bf.Source):
    """0, 1, 2, ... up to `length` rows."""

    rate: bf.Rate = 100
    length: int = 10**12

    def output_type(self):
        return bf.Signal(self.rate, 1, "uV")

    def setup(self):
        self.at = 0

    def ready(self, rows):
        return min(rows, self.length - self.at)

    def step(self, *, rows):
        self.at += rows
        return np.arange(self.at - rows, self.at, dtype=float)[:, None]


class Dice(bf.Source):
    """A device that never gives the same rows twice, and leaves a mark when it is opened."""

    output_ports = ("out", "slow")

    def traits(self):
        return bf.Traits(origin="device", live=True, hardware=True)

    def output_type(self):
        return {"out": bf.Signal("250 Hz", ["a", "b"], "uV"), "slow": bf.Signal("7.5 Hz", dtype="int16")}

    def connect(self):
        log("dice opened")
        self.random = np.random.default_rng()

    def step(self, *, due):
        return self.random.normal(0, 50, (due["out"], 2)), self.random.integers(99, size=(due["slow"], 1))


class Scale(bf.Block):
    """Multiply."""

    by: bf.Tunable[float] = 1.0
    table: bf.InputFile | None = None

    def setup(self, x):
        self.extra = float(Path(self.table).read_text()) if self.table else 1.0

    def step(self, x):
        return x * self.by * self.extra


@bf.block
def add(a, b, weight=1.0):
    return a + weight * b


class Centre(bf.Block):
    """Remove the mean of the whole recording."""

    def traits(self):
        return bf.Traits(whole=True)

    def step(self, x):
        return x - x.mean(axis=0)


class Spy(bf.Block):
    """Logs its life to spy.log, and misbehaves on request."""

    fails: bf.Many[str] = ("never",)
    device: bool = False
    after: int = 3
    stall: float = 0.0
    slow_cleanup: float = 0.0

    def traits(self):
        return bf.Traits(live=self.device, hardware=self.device)

    def _phase(self, name):
        log(f"{self.context.name} {name}")
        if name in self.fails:
            raise ZeroDivisionError(f"in {name}")

    def connect(self):
        self.calls = 0
        self._phase("connect")

    def step(self, x):
        self.calls += 1
        if self.calls == self.after:
            self._phase("step")
            time.sleep(self.stall)
        return x

    def cleanup(self):
        self._phase("cleanup")
        if self.slow_cleanup:
            time.sleep(self.slow_cleanup)
            self._phase("cleaned")

    def finish(self):
        self._phase("finish")


class Mean(bf.Sink):
    """Reports the mean of its input plus the number in a file, which may also ask for trouble."""

    path: bf.InputFile
    offset: float = 0.0

    def connect(self):
        self.text = Path(self.path).read_text().strip()
        log(f"{Path(self.path).name} {os.getpid()}", Path(self.path).parent)
        if self.text == "crash":
            os._exit(3)
        while Path(self.path).with_suffix(".hold").exists():
            time.sleep(0.02)

    def step(self, x):
        pass

    def finish(self):
        for channel, gain in (("a", 1), ("b", 2)):
            value = gain * (float(self.text) + self.offset)
            self.context.summary(channel=channel, verdict="up" if value > 5 else "down", value=value)


def log(line, folder="."):
    with open(Path(folder, "spy.log"), "a") as file:
        print(line, file=file)


def logged(folder="."):
    path = Path(folder, "spy.log")
    return path.read_text().splitlines() if path.exists() else []
