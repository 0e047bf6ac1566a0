"""A parameter's value as text to edit. It has no spaces, since Space stops the run."""

import json
import math
import re
from decimal import Decimal
from typing import Any

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_QUANTITY = re.compile(rf"({_NUMBER}) ([^\s\d,:\[\]{{}}][^\s,:\[\]{{}}]*)")


def to_edit(value: Any) -> tuple[str, str]:
    """The text for the field, and the unit to show beside it."""
    if isinstance(value, str):
        found = _QUANTITY.fullmatch(value)
        return (found[1], found[2]) if found else (value, "")
    return "" if value is None else _compact(value), ""


def to_setting(text: str, unit: str) -> str:
    """What `--set` would be given. A bare number is in the unit that is shown."""
    text = text.strip()
    return f"{text} {unit}" if unit and re.fullmatch(_NUMBER, text) else text


def nudged(text: str, direction: int) -> str | None:
    """A number moved by one in its second digit; None for any other text."""
    if not re.fullmatch(_NUMBER, text) or not math.isfinite(float(text)):
        return None
    number = Decimal(text)
    step = Decimal(10) ** (number.adjusted() - 1) if number else Decimal("0.1")
    return _compact(float(number + direction * step))


def _compact(value: Any) -> str:
    if isinstance(value, list):
        return f"[{','.join(map(_compact, value))}]"
    if isinstance(value, dict):
        return "{" + ",".join(f"{json.dumps(key)}:{_compact(each)}" for key, each in value.items()) + "}"
    if isinstance(value, str) and _QUANTITY.fullmatch(value):
        return value.replace(" ", "")
    return json.dumps(value, ensure_ascii=False).removesuffix(".0")
