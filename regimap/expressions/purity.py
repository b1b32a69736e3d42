"""Whether a function can be called on symbols without anything of the user's keeping one."""

import dis
import math
import operator
from collections.abc import Iterator
from functools import partial
from numbers import Number
from types import BuiltinFunctionType, CodeType, FunctionType

import numpy as np

_WRITES = {"STORE_GLOBAL", "STORE_DEREF", "STORE_ATTR", "STORE_SUBSCR", "IMPORT_NAME"}
_DEEPEST = 6  # of functions that call functions


def harmless(thing: object, depth: int = _DEEPEST) -> bool:
    """True of constants and mathematics, and of a function that names nothing else and writes nowhere."""
    if isinstance(thing, FunctionType):
        codes = list(_codes(thing.__code__))
        named = [thing.__globals__.get(name) for code in codes for name in code.co_names]
        named += [cell.cell_contents for cell in thing.__closure__ or ()]
        named += [*(thing.__defaults__ or ()), *(thing.__kwdefaults__ or {}).values()]
        writes = any(each.opname in _WRITES for code in codes for each in dis.get_instructions(code))
        return depth > 0 and not writes and harmless(tuple(named), depth - 1)
    if isinstance(thing, partial):
        return harmless((thing.func, *thing.args, *thing.keywords.values()), depth)
    if isinstance(thing, tuple):
        return all(harmless(each, depth) for each in thing)
    if isinstance(thing, BuiltinFunctionType):
        return thing.__self__ is math
    return isinstance(thing, Number | str | np.ufunc) or any(
        thing is each for each in (None, math, np, operator)
    )


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)
