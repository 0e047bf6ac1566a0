"""Parameters that a script assigns to a block after creating it.

They are found by comparison, and not in `__setattr__`, which a running block's state must pass through at full speed.
"""

from typing import TypeVar

from pydantic import BaseModel, ValidationError

from .errors import refusal
from .validation import reworded

AS_CREATED = "_as_created"
M = TypeVar("M", bound=BaseModel)


def remember(block: BaseModel) -> None:
    vars(block)[AS_CREATED] = {name: getattr(block, name) for name in type(block).model_fields}


def assigned(block: BaseModel) -> list[str]:
    return [name for name, old in vars(block).get(AS_CREATED, {}).items() if not _same(getattr(block, name), old)]


def validated(block: M) -> M:
    """The block as if it had been created with the values that were assigned to it."""
    if not (names := assigned(block)):
        return block
    copy = block.model_copy(update={name: vars(block)[AS_CREATED][name] for name in names})
    try:
        for name in names:
            type(block).__pydantic_validator__.validate_assignment(copy, name, getattr(block, name))
    except ValidationError as error:
        raise refusal(reworded(error, names)) from None
    return copy


def _same(new: object, old: object) -> bool:
    # A number loses its identity on the way to another process.
    return new is old or (type(new) is type(old) and isinstance(new, int | float) and repr(new) == repr(old))
