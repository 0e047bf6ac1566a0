"""A device's channels, as a graph names them."""

from typing import Annotated, Any, TypeAlias

from pydantic import ValidatorFunctionWrapHandler, WrapValidator

import blockflow as bf


def _one_message(value: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    try:
        return validate(value)
    except ValueError:
        fix = "Write 2, [1, 3] or {flexor: 1, extensor: 3}."
        raise bf.GraphError(f"expected a count, a list, or names with numbers, found {value!r:.60}", fix) from None


Channels: TypeAlias = Annotated[int | tuple[int | str, ...] | dict[str, int], WrapValidator(_one_message)]


def numbered(channels: Channels, most: int, fix: str = "", known: dict[str, int] | None = None) -> dict[str, int]:
    """Each channel's name and 1-based number. Names in a list are `known` ones, or else name the first channels."""
    if isinstance(channels, int):
        pairs = [(f"ch{number}", number) for number in range(1, min(channels, most + 1) + 1)]
    elif isinstance(channels, dict):
        pairs = list(channels.items())
    elif known:
        if strange := [each for each in channels if isinstance(each, str) and each not in known]:
            raise bf.GraphError(f"there is no channel {strange[0]}", bf.suggest(strange[0], known), "channels")
        names = {number: name for name, number in known.items()}
        pairs = [
            (each, known[each]) if isinstance(each, str) else (names.get(each, f"ch{each}"), each) for each in channels
        ]
    else:
        pairs = [(each, at) if isinstance(each, str) else (f"ch{each}", each) for at, each in enumerate(channels, 1)]
    if not pairs:
        raise bf.GraphError("expected at least one channel", key="channels")
    for _, number in pairs:
        if not 1 <= number <= most:
            raise bf.GraphError(f"there is no channel {number}", f"They count from 1 to {most}. {fix}", "channels")
    if len(dict(pairs)) < len(pairs) or len(set(dict(pairs).values())) < len(pairs):
        raise bf.GraphError("a channel is listed twice", "Give each its own name and number.", "channels")
    return dict(pairs)
