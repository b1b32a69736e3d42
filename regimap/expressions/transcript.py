"""Reads a Python function as an expression, by calling it on symbols and following each of its branches.

The result only guides clones. Whether a replication meets a solution is always the function's own answer.
"""

import inspect
from collections.abc import Callable
from itertools import islice
from numbers import Real
from operator import index
from typing import Any

import numpy as np

from regimap.expressions.purity import harmless
from regimap.expressions.tree import COMPARISONS, Node

_MOST_CALLS, _MOST_NODES = 64, 200
_OF_VECTORS = {np.max: "max", np.min: "min", np.sum: "sum", np.mean: "mean"}
_YES, _NO = Node("constant", item=1.0), Node("constant", item=0.0)
_BINARY = {"add": "+", "sub": "-", "mul": "*", "truediv": "/", "floordiv": "//", "mod": "%", "pow": "**"}
_COMPARED = dict(zip(("lt", "le", "gt", "ge", "eq", "ne"), COMPARISONS, strict=True))
_UNARY = {"__neg__": "negative", "__abs__": "abs", "__invert__": "not"} | {
    name: name
    for name in ("sqrt", "exp", "log")  # numpy looks for these methods
}


class _Fork(BaseException):
    """The function asked about a condition that has no answer yet. Its own `except` must not catch this."""


class _Symbol:
    def __init__(self, node: Node, answers: dict[Node, bool]) -> None:
        if len(list(islice(node.walk(), _MOST_NODES))) == _MOST_NODES:
            raise OverflowError  # a loop may double the tree at each turn
        self.node, self.answers = node, answers

    def __bool__(self) -> bool:
        if self.node not in self.answers:
            raise _Fork(self.node)
        return self.answers[self.node]

    def __getitem__(self, key: str | int) -> "_Symbol":
        """An item of a vector, or of the one mapping that a function may take."""
        node = Node("name", item=key) if isinstance(key, str) else Node("index", (self.node,), index(key))
        return _Symbol(node, self.answers)

    def __array_function__(self, function: Any, types: Any, arguments: Any, keys: Any) -> "_Symbol":
        if keys or len(arguments) > 1:
            raise TypeError(function)
        return _method(_OF_VECTORS[function])(self)

    __iter__ = __hash__ = None  # type: ignore[assignment]  # neither its length nor its value is known


def _method(kind: str, *, mirrored: bool = False) -> Callable[..., _Symbol]:
    def method(symbol: _Symbol, *others: object) -> _Symbol:
        children = (symbol.node, *map(_node, others))
        return _Symbol(Node(kind, children[::-1] if mirrored else children), symbol.answers)

    return method


for _name, _kind in (_BINARY | {"and": "and", "or": "or"}).items():
    setattr(_Symbol, f"__{_name}__", _method(_kind))
    setattr(_Symbol, f"__r{_name}__", _method(_kind, mirrored=True))
for _name, _kind in ({f"__{name}__": kind for name, kind in _COMPARED.items()} | _UNARY).items():
    setattr(_Symbol, _name, _method(_kind))


def transcribe(function: Callable[..., Any]) -> Node | None:
    """The condition under which `function` is true, if it can be read."""
    calls = iter(range(_MOST_CALLS))

    def follow(answers: dict[Node, bool]) -> Node:
        next(calls)
        try:
            return _YES if function(*(_Symbol(Node("name", item=name), answers) for name in names)) else _NO
        except _Fork as fork:
            (condition,) = fork.args
        return _either(condition, follow(answers | {condition: True}), follow(answers | {condition: False}))

    try:
        arguments = inspect.signature(function).parameters.values()
        names = [each.name for each in arguments if each.default is each.empty]
        if not harmless(function) or any(
            each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD) for each in arguments
        ):
            return None
        tree = follow({})
    except Exception:  # it does something that no symbol can stand in for
        return None
    return None if tree.kind == "constant" else tree


def _node(value: object) -> Node:
    if isinstance(value, _Symbol):
        return value.node
    if isinstance(value, Real | np.bool_):
        return Node("constant", item=float(value))
    raise TypeError(value)


def _either(condition: Node, then: Node, otherwise: Node) -> Node:
    if then == otherwise:
        return then
    (first, test), (second, other_test) = sorted(
        [(then, condition), (otherwise, Node("not", (condition,)))],
        key=lambda each: each[0].kind != "constant",
    )
    if second.kind == "constant":
        return test if first == _YES else other_test
    if first.kind == "constant":
        return Node("or", (test, second)) if first == _YES else Node("and", (other_test, second))
    return Node("or", (Node("and", (test, first)), Node("and", (other_test, second))))
