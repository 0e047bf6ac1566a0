import numpy as np
from pydantic import Field

import blockflow as bf

from ..calibrations.kept_rows import KeptRows
from ..calibrations.stage import Stage
from .calibration_files import Curve, SensorFile
from .curve_fit import DEGREES, Fit, best, fit_degrees

_MOST_ROWS = 100_000
_HEADINGS = {"degree": "degree", "rmse_deg": "RMSE (°)", "mape_percent": "MAPE (%)", "r2": "R²"}
_HEADINGS |= {"adjusted_r2": "adjusted R²", "left_out_rmse_deg": "RMSE of a row left out (°)", "chosen": "chosen"}


class TiltCalibration(Stage, bf.Sink):
    """Fit polynomials of degree 1 to 5 from an accelerometer's counts to degrees, by least squares.

    The input is a table: a channel of angles, and one of counts for each axis. A NaN leaves its row out for that axis.
    Each fit's RMSE, MAPE, R² and adjusted R² go to the summary, and its residuals to residuals.csv and the report.
    The chosen curves are written for Tilt with the range of the table's counts, beyond which they are never used.

    Example:
        fit: {type: TiltCalibration, in: table, angle: angle}
    """

    angle: int | str | None = None
    """The channel of angles in degrees. By default the one whose name starts with angle or deg."""
    degree: int | None = Field(None, ge=DEGREES[0], le=DEGREES[-1])
    """By default the one that best predicts a row left out of the fit, among curves that never turn back."""
    path: bf.OutputFile = "tilt.yaml"
    report: bf.OutputFile = "report.html"

    def setup(self, table: bf.Signal) -> None:
        named = [at for at, name in enumerate(table.channels) if name.lower().startswith(("angle", "deg"))]
        if table.width < 2 or (self.angle is None and len(named) != 1):
            fix = f"The columns are: {', '.join(table.channels[:20])}. Call one of them angle, or set `angle`."
            raise bf.GraphError("expected one column of angles, and one of counts for each axis", fix, "angle")
        self._angle = named[0] if self.angle is None else table.index(self.angle)
        self._names, self._table = table.channels, KeptRows(table.replace(dtype="float64"))

    def step(self, table: bf.Array) -> None:
        self._table.add(table)
        if len(self._table) > _MOST_ROWS:
            raise bf.RunError(f"the table has more than {_MOST_ROWS:,} rows", "Give one row for each angle.")

    def finish(self) -> None:
        if self.context.interrupted:
            return
        table, report = self._table.array(), bf.Report("Tilt calibration")
        curves, residuals = {}, []
        for column, axis in enumerate(self._names):
            if column != self._angle:
                pairs = table[:, [column, self._angle]]
                counts, angles = pairs[np.isfinite(pairs).all(axis=1)].T
                fits, chosen = self._fit(axis, counts, angles)
                curves[axis] = Curve(coefficients=chosen.coefficients.tolist(), low=counts.min(), high=counts.max())
                self._describe(report, axis, counts, angles, fits, chosen)
                residuals += [
                    {"axis": axis, "counts": counts[row], "angle": angles[row]}
                    | {f"degree_{fit.degree}": fit.residuals[row] for fit in fits}
                    for row in range(len(counts))
                ]
        SensorFile(axes=curves).write(path := self.context.file(self.path))
        bf.write_table(self.context.file("residuals.csv"), residuals)
        report.save(self.context.file(self.report))
        if len(curves) > 1:
            self.tell_next("calibrate the person", "mouse_calibrate", sensor=path)

    def _fit(self, axis: str, counts: bf.Array, angles: bf.Array) -> tuple[list[Fit], Fit]:
        needed = (self.degree or 1) + 2
        if min(len(np.unique(counts)), len(np.unique(angles))) < needed:
            message = f"{axis} needs at least {needed} different counts and angles for degree {needed - 2}"
            raise bf.RunError(message, "Measure more angles; degree 5 needs seven.")
        fits = fit_degrees(counts, angles)
        chosen = fits[self.degree - 1] if self.degree else best(fits)
        if len(fits) < len(DEGREES):
            self.context.note(f"{axis} has too few rows for degrees above {len(fits)}")
        if not chosen.monotonic:
            self.context.note(f"the curve of {axis} turns back within the table; a lower degree is safer")
        if chosen.r2 < 0.9:
            self.context.note(f"the counts of {axis} hardly follow the angle; check the table")
        return fits, chosen

    def _describe(
        self, report: bf.Report, axis: str, counts: bf.Array, angles: bf.Array, fits: list[Fit], chosen: Fit
    ) -> None:
        rows = [
            {"axis": axis, "degree": fit.degree, "rmse_deg": fit.rmse, "mape_percent": fit.mape, "r2": fit.r2}
            | {"adjusted_r2": fit.adjusted_r2, "left_out_rmse_deg": fit.left_out_rmse}
            | {"chosen": "yes" if fit is chosen else "no"}
            for fit in fits
        ]
        for row in rows:
            self.context.summary(**row)
        low, high = counts.min(), counts.max()
        report.heading(f"Axis {axis}: degree {chosen.degree}, for {low:g} to {high:g} counts")
        report.table([{heading: row[key] for key, heading in _HEADINGS.items()} for row in rows])
        with report.figure("The chosen curve, which stays level beyond the table, and each fit's residuals.") as figure:
            curve, errors = figure.subplots(1, 2)
            grid = np.linspace(low - (high - low) / 10, high + (high - low) / 10, 400)
            curve.plot(counts, angles, ".", color="black")
            curve.plot(grid, np.polyval(chosen.coefficients, grid.clip(low, high)), color=f"C{chosen.degree - 1}")
            curve.set(xlabel="counts", ylabel="angle (°)")
            order = np.argsort(angles, kind="stable")
            for fit in fits:
                width = 2.2 if fit is chosen else 0.9
                line = "-" if fit.degree % 2 else "--"  # an even degree often lies on the one below it
                errors.plot(angles[order], fit.residuals[order], line, linewidth=width, label=f"degree {fit.degree}")
            errors.set(xlabel="angle (°)", ylabel="residual (°)")
            figure.legend(loc="outside right upper")
        report.code(
            f"{{type: Polynomial, coefficients: {chosen.coefficients.tolist()}, low: {low}, high: {high}, unit: deg}}"
        )
