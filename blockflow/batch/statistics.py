"""Comparing the groups of a study."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, product
from typing import Any

import numpy as np

Row = Mapping[str, Any]
_PEOPLE = ("subject", "participant", "person", "patient", "id")
_ID = r"[ _-]?(id|no|nr|number|code)?\.?"
_MOST_LEVELS = 30
FEW_LEVELS = 4


@dataclass(frozen=True)
class Design:
    """What the columns of the combined summary mean."""

    unit: str | None  # whose values are paired: the subject
    factors: dict[str, list[str]]  # the levels of each column that makes groups
    parts: list[str]  # the columns that tell a case's rows apart: the channel
    measures: list[str]

    def part(self, row: Row) -> str:
        return " ".join(str(row.get(key, "")) for key in self.parts)


def design_of(
    cases: Sequence[Row], summaries: Sequence[Sequence[Row]], files: Sequence[str], unit: str | None
) -> Design:
    """`files` are the case columns that name recordings. One that recurs, as in a sweep, pairs if no subject does."""
    levels = {key: list(dict.fromkeys(case[key] for case in cases if case[key] != "")) for key in cases[0]}
    unit = unit or next((key for name in _PEOPLE for key in levels if re.fullmatch(name + _ID, key.lower())), None)
    unit = unit or next((key for key in files if len(levels[key]) < len(cases)), None)
    factors = {
        key: sorted(found, key=int) if all(level.isdecimal() for level in found) else found
        for key, found in levels.items()
        if key != unit and key not in files and 1 < len(found) <= _MOST_LEVELS
    }
    cells = [(key, value) for rows in summaries for row in rows for key, value in row.items() if key not in levels]
    texts = list(dict.fromkeys(key for key, value in cells if isinstance(value, str)))
    measures = list(dict.fromkeys(key for key, value in cells if key not in texts and value is not None))
    # Later text columns, such as a verdict, are results and not names.
    enough = (
        n
        for n in range(len(texts))
        if all(len({tuple(row.get(key) for key in texts[:n]) for row in rows}) == len(rows) for rows in summaries)
    )
    return Design(unit, factors, texts[: next(enough, len(texts))], measures)


def unit_means(
    rows: Sequence[Row], design: Design, measure: str, by: Sequence[str]
) -> dict[tuple[str, ...], dict[object, float]]:
    """For each part and combination of levels: a mean a subject, so that repeats do not count as more people."""
    found: dict[tuple[str, ...], dict[object, list[float]]] = defaultdict(lambda: defaultdict(list))
    for number, row in enumerate(rows):
        if row.get(measure) is not None:
            unit = row.get(design.unit or "") or number
            found[design.part(row), *(row[key] for key in by)][unit].append(row[measure])
    return {
        group: {unit: sum(values) / len(values) for unit, values in units.items()} for group, units in found.items()
    }


def comparisons(rows: Sequence[Row], design: Design, measure: str) -> list[dict[str, Any]]:
    """Each level against the first; and last against first within each level of every other factor.

    A few named levels, such as tools, have no first or last, so each is compared with each.
    """
    found = []
    parts = list(dict.fromkeys(map(design.part, rows)))
    for factor, levels in design.factors.items():
        unordered = len(levels) <= FEW_LEVELS and not all(level.isdecimal() for level in levels)
        for other in (None, *(key for key in design.factors if key != factor)):
            means = unit_means(rows, design, measure, [factor, other] if other else [factor])
            against_first = [(levels[0], each) for each in (levels[-1:] if other else levels[1:])]
            pairs = list(combinations(levels, 2)) if unordered else against_first
            strata = [(each,) for each in design.factors[other]] if other else [()]
            for part in parts:
                family = []
                for within, (a, b) in product(strata, pairs):
                    first, second = (means.get((part, each, *within), {}) for each in (a, b))
                    if first and second:
                        about = {"measure": measure, " ".join(design.parts) or "part": part, "factor": factor}
                        about |= {"within": " ".join([other, *within]) if other else "all", "a": a, "b": b}
                        family.append({key: each for key, each in about.items() if each} | _test(first, second))
                found += _with_holm(family)
    return found


def _test(first: Mapping[object, float], second: Mapping[object, float]) -> dict[str, Any]:
    """A paired t test on the subjects who have both; Welch's test if none has."""
    from scipy import stats

    shared = [unit for unit in first if unit in second]
    a, b = (np.array([group[unit] for unit in shared or group]) for group in (first, second))
    row: dict[str, Any] = {"test": "paired t" if shared else "Welch t", "n": len(shared) or len(a) + len(b)}
    row |= {"mean_a": a.mean(), "mean_b": b.mean(), "difference": b.mean() - a.mean()}
    row |= dict.fromkeys(("ci_low", "ci_high", "effect_size", "p", "p_wilcoxon", "p_holm"))
    if min(len(a), len(b)) < 2:
        return row
    if shared:
        spread = (b - a).std(ddof=1)
        error, freedom = spread / np.sqrt(len(a)), len(a) - 1.0
    else:
        va, vb = a.var(ddof=1) / len(a), b.var(ddof=1) / len(b)
        spread, error = np.sqrt((a.var(ddof=1) + b.var(ddof=1)) / 2), np.sqrt(va + vb)
        freedom = (va + vb) ** 2 / (va**2 / (len(a) - 1) + vb**2 / (len(b) - 1)) if error else 1.0
    if spread <= 1e-12 * max(np.abs(a).max(), np.abs(b).max()):  # nothing varies, so there is nothing to test
        return row
    margin = stats.t.ppf(0.975, freedom) * error
    row |= {"ci_low": row["difference"] - margin, "ci_high": row["difference"] + margin}
    row |= {"effect_size": row["difference"] / spread, "p": 2 * stats.t.sf(abs(row["difference"]) / error, freedom)}
    if shared:
        row["p_wilcoxon"] = stats.wilcoxon(b - a).pvalue
    return row


def _with_holm(family: list[dict[str, Any]]) -> list[dict[str, Any]]:
    tested, adjusted = sorted((row for row in family if row["p"] is not None), key=lambda row: row["p"]), 0.0
    for rank, row in enumerate(tested):
        row["p_holm"] = adjusted = min(1.0, max(adjusted, (len(tested) - rank) * row["p"]))
    return family
