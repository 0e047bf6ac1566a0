"""Least-squares polynomials through a table, and how well they fit."""

from dataclasses import dataclass

import numpy as np

import blockflow as bf

DEGREES = range(1, 6)


@dataclass(frozen=True)
class Fit:
    coefficients: bf.Array
    """Highest power first."""
    residuals: bf.Array
    """Measured less fitted."""
    rmse: float
    mape: float
    """In percent, over the rows whose value is not 0."""
    r2: float
    adjusted_r2: float
    left_out_rmse: float
    """The RMSE if each row is predicted by a fit to the others. Unlike the rest, it punishes a fit to the noise."""
    monotonic: bool

    @property
    def degree(self) -> int:
        return len(self.coefficients) - 1


def fit_degrees(x: bf.Array, y: bf.Array) -> list[Fit]:
    """A fit for each degree that leaves at least one value of x to spare."""
    return [_fit(x, y, degree) for degree in DEGREES if len(np.unique(x)) > degree + 1]


def best(fits: list[Fit]) -> Fit:
    """The lowest degree that predicts within 2% of the best, among curves that never turn back."""
    usable = [fit for fit in fits if fit.monotonic]
    enough = 1.02 * min(fit.left_out_rmse for fit in usable) + 1e-9
    return next(fit for fit in usable if fit.left_out_rmse <= enough)


def _fit(x: bf.Array, y: bf.Array, degree: int) -> Fit:
    # Fitted over [-1, 1], since the fifth power of a count is ill-conditioned.
    curve = np.polynomial.Polynomial.fit(x, y, degree)
    coefficients: bf.Array = curve.convert().coef[::-1]
    coefficients = np.pad(coefficients, (degree + 1 - len(coefficients), 0))
    residuals = y - np.polyval(coefficients, x)
    offset, scale = curve.mapparms()
    leverage = (np.linalg.qr(np.vander(offset + scale * x, degree + 1))[0] ** 2).sum(axis=1)
    unexplained = float((residuals**2).sum() / ((y - y.mean()) ** 2).sum())
    slopes = curve.deriv()(np.linspace(x.min(), x.max(), 512))
    return Fit(
        coefficients=coefficients,
        residuals=residuals,
        rmse=float(np.sqrt(np.mean(residuals**2))),
        mape=float(100 * np.mean(np.abs(residuals[y != 0] / y[y != 0]))),
        r2=1 - unexplained,
        adjusted_r2=1 - unexplained * (len(x) - 1) / (len(x) - degree - 1),
        left_out_rmse=float(np.sqrt(np.mean((residuals / np.maximum(1 - leverage, 1e-12)) ** 2))),
        monotonic=bool((slopes >= 0).all() or (slopes <= 0).all()),
    )
