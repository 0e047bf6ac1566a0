from typing import cast

import numpy as np
from pydantic import Field

import blockflow as bf


class SimulatedMuscle(bf.Block):
    """The isometric force of a simulated muscle under stimulation, for trying controllers.

    The current recruits fibres along an S-shaped curve, from none at `threshold` to all at `saturation`. The force
    follows through two lags of `time_constant`, and the muscle tires in proportion to its activation. The figures are
    plausible, not those of a person: never carry gains from it to one. A current that is NaN or negative is none.

    Example:
        muscle: {type: SimulatedMuscle, in: current, max_force: 100 N}
    """

    threshold: bf.Tunable[bf.Milliamps] = cast(float, "6 mA")
    saturation: bf.Tunable[bf.Milliamps] = cast(float, "30 mA")
    max_force: bf.Tunable[bf.Level] = bf.Level("100 N")
    """When fresh and fully recruited; one value, or one a channel. Its unit is the output's."""
    time_constant: bf.Seconds = Field(0.06, gt=0)
    fatigue: bf.Tunable[float] = Field(0.02, ge=0, le=100)
    """The share of its strength that it loses a second at full activation."""
    recovery: bf.Tunable[float] = Field(0.01, ge=0, le=100)
    """The share of its lost strength that it regains a second at rest."""

    def traits(self) -> bf.Traits:
        return bf.Traits(origin="simulation")

    def output_type(self, x: bf.Signal) -> bf.Signal:
        if bf.unit_factor(x.unit, "mA") is None:
            raise bf.GraphError("expected a current", "Give the block that feeds it `unit: mA`.", "in")
        if self.saturation <= self.threshold:
            raise bf.GraphError("saturation is not above threshold", "Raise it.", "saturation")
        y = bf.Signal(x.rate, ["force"] if x.width == 1 else x.channels, self.max_force.unit or "N", start=x.start)
        self.max_force.on(y, "max_force")
        return y

    def signal_delay(self, x: bf.Signal) -> float:
        return 2 * self.time_constant

    def make_kernel(self, x: bf.Signal) -> bf.Kernel:
        self._figures, self._memory = np.zeros(4), np.zeros((4, x.width))
        self.retune(x)
        return _contract.bind(self._memory, self._figures, 1 / float(x.rate) / self.time_constant)

    def retune(self, x: bf.Signal) -> None:
        per_milliamp, period = float(bf.unit_factor("mA", x.unit) or 1), 1 / float(x.rate)
        span = self.saturation - self.threshold
        self._figures[:] = (
            self.threshold * per_milliamp,
            span * per_milliamp,
            self.fatigue * period,
            self.recovery * period,
        )
        self._memory[0] = self.max_force.on(self.output_type(x))


@bf.kernel
def _contract(x: bf.Array, y: bf.Array, memory: bf.Array, figures: bf.Array, step: float) -> None:
    """The rows of `memory` are the greatest force, the two lags and the strength lost. `step` is in time constants."""
    threshold, span, fatigue, recovery = figures[0], figures[1], figures[2], figures[3]
    decay = np.exp(-step)
    for n in range(len(x)):
        for c in range(x.shape[1]):
            share = min((x[n, c] - threshold) / span, 1.0) if x[n, c] > threshold else 0.0
            recruited = share * share * (3 - 2 * share)
            # The exact response at the end of a sample for which the current is held.
            first, second = memory[1, c] - recruited, memory[2, c] - recruited
            memory[1, c] = recruited + decay * first
            memory[2, c] = active = recruited + decay * (second + step * first)
            memory[3, c] = (1 - (1 - memory[3, c]) * np.exp(-fatigue * active)) * np.exp(-recovery * (1 - active))
            y[n, c] = memory[0, c] * active * (1 - memory[3, c])
