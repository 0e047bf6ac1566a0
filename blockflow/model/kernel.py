"""Compiled functions for the hot path. Numba loads only when a graph is about to run."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial, update_wrapper
from pickle import UnpicklingError
from typing import Any, overload


class KernelFunction:
    def __init__(self, function: Callable[..., Any], nogil: bool = False) -> None:
        self._function, self._nogil = function, nogil
        self._retired: list[Any] = []
        update_wrapper(self, function)

    @cached_property
    def _compiled(self) -> Any:
        try:
            return self._dispatcher(cache=True)
        except RuntimeError:  # neither the install folder nor the user's cache can be written
            return self._dispatcher(cache=False)

    def _dispatcher(self, *, cache: bool) -> Any:
        import numba

        # No fastmath: reordered arithmetic would make results depend on the frame size.
        return numba.njit(cache=cache, nogil=self._nogil, error_model="numpy")(self._function)

    @property
    def _numba_type_(self) -> Any:
        """Lets one kernel call another."""
        return self._compiled._numba_type_

    def __call__(self, *arguments: Any) -> Any:
        return self._compiled(*arguments)

    def bind(self, *state: Any) -> Kernel:
        """The kernel with its trailing arguments: numbers, and arrays that last from tick to tick."""
        return Kernel(self, state)


@dataclass(frozen=True)
class Kernel:
    """What `Block.make_kernel` returns. Each tick calls `function(*inputs, *outputs, *state)`."""

    function: KernelFunction
    state: tuple[Any, ...]


@overload
def kernel(function: Callable[..., Any], /) -> KernelFunction: ...
@overload
def kernel(*, nogil: bool) -> Callable[[Callable[..., Any]], KernelFunction]: ...
def kernel(function: Callable[..., Any] | None = None, /, *, nogil: bool = False) -> Any:
    """Compile `function` with numba on first use, and keep the machine code on disk.

    With `@kernel(nogil=True)`, other threads run meanwhile: for long work off the tick.
    """
    return KernelFunction(function) if function else partial(KernelFunction, nogil=nogil)


def machine_code(bound: Kernel, wires: Sequence[Any]) -> Callable[..., Any]:
    """Compile for arguments typed like `wires`. The result skips numba's type checks, so give it no other types."""
    import numba

    types = tuple(numba.typeof(value) for value in (*wires, *bound.state))
    function = bound.function
    # The cache may be damaged, or on a full disk; and processes that compile at once can mix up its entries.
    with suppress(OSError, EOFError, UnpicklingError):
        function._compiled.compile(types)
    if types not in function._compiled.overloads:
        function._retired.append(function._compiled)  # its machine code may be in use
        function._compiled = function._dispatcher(cache=False)
    code: Callable[..., Any] = function._compiled.compile(types)
    return code
