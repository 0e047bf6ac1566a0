import numpy as np

import blockflow as bf

from ..calibrations.stage import PORT, Stage
from ..devices.rehastim2.sink import RehaStimSink
from .postures import MOVEMENTS
from .thresholds import ThresholdsFile, pulses


class ThresholdSink(Stage, bf.Sink):
    """Save what a ThresholdSearch `found`, for HandCalibration, once the stimulator has `delivered` it.

    Thresholds are marked as simulated unless a person found them on a real, armed stimulator. A movement that was
    skipped has none, and will get no current.

    Example:
        save: {type: ThresholdSink, in: {found: search.found, delivered: stimulator}}
    """

    path: bf.OutputFile = "thresholds.yaml"

    def setup(self, found: bf.Signal, delivered: bf.Signal) -> None:
        if (found.width, delivered.width) != (4, 2) or {*found.units, *delivered.units} != {"mA"}:
            fix = "Connect a ThresholdSearch's `found`, and the stimulator."
            raise bf.GraphError("expected four thresholds and two currents, in mA", fix, "in")
        self._found, self._highest = np.zeros(4), np.zeros(2)

    def step(self, found: bf.Array, delivered: bf.Array) -> None:
        if len(found):
            self._found, self._highest = found[-1], np.maximum(self._highest, delivered.max(axis=0))

    def finish(self) -> None:
        context = self.context
        movements: dict[str, object] = {}
        stimulator = next((each for each in context.upstream().values() if isinstance(each, RehaStimSink)), None)
        hardware = bool(stimulator and stimulator.traits().hardware)
        if hardware and not context.armed:
            context.note("the stimulator was disarmed, so no thresholds are saved. Add --arm to stimulate.")
            return
        for name, (motor, functional), highest in zip(MOVEMENTS, self._found.reshape(2, 2), self._highest, strict=True):
            if 0 < motor <= functional <= highest:
                movements[name] = {"motor": f"{motor:g} mA", "functional": f"{functional:g} mA"}
                context.summary(movement=name, motor_mA=motor, functional_mA=functional)
            elif functional:
                context.note(f"{name} has no thresholds: {functional:g} mA was marked, but {highest:g} mA delivered")
            else:
                context.note(f"{name} has no thresholds, and will get no current")
        if movements:
            simulated = not hardware or "simulation" in context.origins
            found = {**movements, **(pulses(stimulator) if stimulator else {}), "simulated": simulated}
            ThresholdsFile.model_validate(found).write(path := context.file(self.path))
            self.tell_next("record the postures", "fes_record", thresholds=path, board=None if simulated else PORT)
