from typing import ClassVar, Literal

import numpy as np

import blockflow as bf


class ArtefactBlanking(bf.Block):
    """Cut stimulation pulses out of EMG that is taken near the stimulating electrodes.

    A pulse is found where any channel jumps by more than `threshold` from one sample to the next, or where the optional
    input `trigger` is not zero. From there until `duration` has passed without another, every channel keeps its last
    clean sample. Put it before any filter, which would smear the pulse. The second output, `blanked`, is true on the
    rows that were replaced. Blanking a share of the time lowers an RMS, so calibrate with the block in place.

    Example:
        blank: {type: ArtefactBlanking, in: emg, threshold: 2 mV, duration: 12 ms}
    """

    output_ports: ClassVar[tuple[str, ...]] = ("out", "blanked")

    duration: bf.Seconds = 0.012
    """Long enough for the pulse and the muscle's answer to it, and shorter than the time between pulses."""
    threshold: bf.Tunable[bf.Level | None] = None
    """Well above the steps of a strong contraction. Without it, only `trigger` blanks."""
    fill: Literal["hold", "zero"] = "hold"
    """What replaces a sample. Zero suits only a signal that has no offset."""

    def output_type(self, x: bf.Signal, trigger: bf.Signal | None) -> dict[str, bf.Signal]:
        if self.threshold is None and trigger is None:
            raise bf.GraphError("nothing tells it of a pulse", "Give a `threshold`, or connect `trigger`.", "threshold")
        if (self._steps(x) <= 0).any():
            raise bf.GraphError("threshold must be above zero", "Try 2 mV.", "threshold")
        self.to_samples("duration", x)
        return {"out": x.replace(dtype="float64"), "blanked": bf.Signal(x.rate, "blanked", "", bool, start=x.start)}

    def _steps(self, x: bf.Signal) -> bf.Array:
        return self.threshold.on(x, "threshold") if self.threshold else np.full(x.width, np.inf)

    def make_kernel(self, x: bf.Signal, trigger: bf.Signal | None = None) -> bf.Kernel:
        self._memory = np.full((3, x.width), np.nan)
        self.retune(x, trigger)
        return _blank.bind(self._memory, self.to_samples("duration", x), self.fill == "hold", np.zeros(1, np.int64))

    def retune(self, x: bf.Signal, trigger: bf.Signal | None) -> None:
        self._memory[0] = self._steps(x)


@bf.kernel
def _blank(
    x: bf.Array,
    trigger: bf.Array | None,
    y: bf.Array,
    blanked: bf.Array,
    memory: bf.Array,
    length: int,
    hold: bool,
    left: bf.Array,
) -> None:
    """The rows of `memory` are the threshold, the last finite sample and the last clean one."""
    for n in range(len(x)):
        pulse = False
        if trigger is not None:
            for c in range(trigger.shape[1]):
                pulse |= trigger[n, c] != 0
        for c in range(x.shape[1]):
            pulse |= abs(x[n, c] - memory[1, c]) > memory[0, c]
        left[0] = length if pulse else max(left[0] - 1, 0)
        blanked[n, 0] = left[0] > 0
        for c in range(x.shape[1]):
            value = np.float64(x[n, c])
            if np.isfinite(value):
                memory[1, c] = value
                if not left[0] or np.isnan(memory[2, c]):
                    memory[2, c] = value
            y[n, c] = value if not left[0] else memory[2, c] if hold else 0.0
