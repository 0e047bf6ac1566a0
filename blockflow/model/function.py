"""A plain function as a block."""

import inspect
from collections.abc import Callable
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

from pydantic import create_model

from .block import Block


def block(function: Callable[..., Any]) -> type[Block]:
    """Turn `def clip(x, limit: float = 1.0)` into a block class, used as `clip(limit=500)`.

    Arguments that are keyword-only, have a default other than None, or are annotated as a number or text
    become parameters. The others are inputs.
    """
    hints = get_type_hints(function, include_extras=True)
    signature = inspect.signature(function)
    fields: dict[str, Any] = {}
    inputs = []
    for name, argument in signature.parameters.items():
        required = argument.default is argument.empty
        if argument.kind in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD):
            raise TypeError(f"{function.__name__} must name each input; for any number of them, derive from bf.Block")
        scalar = _is_scalar(hints.get(name))
        if argument.kind is argument.KEYWORD_ONLY or scalar or not (required or argument.default is None):
            fields[name] = (hints.get(name, Any), ... if required else argument.default)
        else:
            inputs.append(argument)
    ports = [argument.name for argument in inputs]

    def step(self: Block, *arrays: Any) -> Any:
        values = dict(zip(ports, arrays, strict=True))
        for name in fields:
            values[name] = getattr(self, name)
        return function(**values)

    own = inspect.Parameter("self", inspect.Parameter.POSITIONAL_ONLY)
    vars(step)["__signature__"] = signature.replace(parameters=[own, *inputs])
    made: type[Block] = create_model(
        function.__name__, __base__=Block, __module__=function.__module__, __doc__=function.__doc__, **fields
    )
    made.__qualname__ = function.__qualname__
    type.__setattr__(made, "step", step)
    return made


def _is_scalar(hint: Any) -> bool:
    if get_origin(hint) is Annotated:
        return _is_scalar(get_args(hint)[0])
    if get_origin(hint) in (Union, UnionType):
        return all(each is type(None) or _is_scalar(each) for each in get_args(hint))
    return hint in (float, int, str, bool) or get_origin(hint) is Literal
