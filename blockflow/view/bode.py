"""A path's Bode plot, or its numbers."""

from pathlib import Path

import numpy as np

from ..compile.plan import Plan
from ..compile.response import path_response, path_steps
from ..files.tables import write_table
from ..model.signal import Array
from ..model.wiring import Wire
from .report import Report

_POINTS = 3000
_RANGE_DB = 90


def bode_table(plan: Plan, start: Wire, end: Wire) -> dict[str, Array]:
    wires = [start, *(step.wires[0] for step in path_steps(plan, start, end))]
    nyquist = float(min(plan.signals[wire].rate for wire in wires)) / 2
    frequencies = np.geomspace(min(nyquist / 1000, 0.1), nyquist * 0.999, _POINTS)
    gain = path_response(plan, start, end, frequencies)
    step = frequencies * 1e-6
    phase = np.unwrap(np.angle(gain))
    phase -= 2 * np.pi * np.round(phase[np.argmax(np.abs(gain) >= 0.99 * np.abs(gain).max())] / (2 * np.pi))
    with np.errstate(all="ignore"):
        turn = np.angle(path_response(plan, start, end, frequencies + step) / gain)
        return {
            "frequency_hz": frequencies,
            "gain_db": 20 * np.log10(np.abs(gain)),
            "phase_deg": np.degrees(phase),
            "group_delay_ms": -1000 * turn / (2 * np.pi * step),
        }


def write_bode(columns: dict[str, Array], title: str, file: Path) -> None:
    if file.suffix.lower() == ".csv":
        file.unlink(missing_ok=True)
        write_table(file, [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)])
        return
    frequencies, gain, phase, delay = columns.values()
    top = float(np.max(gain[np.isfinite(gain)], initial=-300))
    shown = gain > top - _RANGE_DB
    with Report.drawing(file, width=9, height=8) as figure:
        panels = figure.subplots(3, sharex=True)
        for panel, values, label in zip(
            panels, (gain, phase, delay), ("gain, dB", "phase, °", "group delay, ms"), strict=True
        ):
            panel.semilogx(frequencies, values if values is gain else np.where(shown, values, np.nan))
            panel.set_ylabel(label)
            panel.grid(which="minor", axis="x")
        panels[0].set(title=title, ylim=(max(panels[0].get_ylim()[0], top - _RANGE_DB) - 1, top + 5))
        panels[2].set_xlabel("frequency, Hz")
        panels[2].xaxis.set_major_formatter("{x:g}")
        if shown.any():
            panels[2].set_xlim(max(frequencies[0], frequencies[shown][0] / 1.5), frequencies[-1])
