"""The fixed scale of a plot in the live window."""

import blockflow as bf


def fixed_range(low: bf.Level | None, high: bf.Level | None, signal: bf.Signal) -> dict[str, float | None]:
    """The ends of the scale in the signal's unit; None for an end that follows the signal."""
    bottom = None if low is None else float(low.on(signal, "low").min())
    top = None if high is None else float(high.on(signal, "high").max())
    if bottom is not None and top is not None and bottom >= top:
        raise bf.GraphError(f"low {bottom:g} is not below high {top:g}", "Swap them, or leave one out.", "low")
    return {"low": bottom, "high": top}
