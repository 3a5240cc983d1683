"""Makes one function of the product wrong for a while.

A patch names a function and one value that it takes or hands on, so it outlives any rewrite that keeps those
names. If a name goes, planting raises an error; it never does nothing in silence.
"""

import copy
import dataclasses
import inspect
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pkgutil import resolve_name
from types import SimpleNamespace
from typing import Any, NamedTuple
from unittest import mock

from pydantic import BaseModel

PRODUCT = ("scenario", "analytic", "sim", "experiments")

Change = Callable[[Any, SimpleNamespace], Any]
"""From the right value, and the call's arguments by name, to the wrong value."""


class Patch(NamedTuple):
    function: str
    """Such as "analytic.ledger:Ledger.close"."""
    value: str
    """A dotted path that starts at an argument's name, or at "return"."""
    change: Change


def to(wrong) -> Change:
    return lambda value, call: wrong


def times(factor) -> Change:
    return lambda value, call: value * factor


def plus(amount) -> Change:
    return lambda value, call: value + amount


@contextmanager
def planted(*patches: Patch) -> Iterator[None]:
    """Only this process is patched, so whatever runs inside must use one worker."""
    with ExitStack() as undo:
        undo.callback(_forget)
        for patch in patches:
            module, _, name = patch.function.partition(":")
            sound = resolve_name(patch.function)
            faulty, (owner, _, method) = _faulty(sound, patch), name.rpartition(".")
            if owner:
                undo.enter_context(mock.patch.object(resolve_name(f"{module}:{owner}"), method, faulty))
            else:
                _rebind(sound, faulty)
                undo.callback(_rebind, faulty, sound)
        _forget()
        yield


def _faulty(sound, patch):
    signature, path = inspect.signature(sound), patch.value.split(".")

    def faulty(*arguments, **options):
        bound = signature.bind(*arguments, **options)
        bound.apply_defaults()
        call = SimpleNamespace(**bound.arguments)
        if path[0] == "return":
            return _edited(sound(*arguments, **options), path[1:], patch.change, call)
        bound.arguments = _edited(bound.arguments, path, patch.change, call)
        return sound(*bound.args, **bound.kwargs)

    faulty.__signature__ = signature
    return faulty


def _edited(thing, path, change, call):
    """A shallow copy with the value at `path` changed, so that only the patched function sees the error."""
    if not path:
        return change(thing, call)
    name, *rest = path
    if isinstance(thing, Mapping):
        twin = copy.copy(thing)
        twin[name] = _edited(thing[name], rest, change, call)
        return twin
    wrong = {name: _edited(getattr(thing, name), rest, change, call)}
    if isinstance(thing, BaseModel):
        return thing.model_copy(update=wrong)
    if dataclasses.is_dataclass(thing):
        return dataclasses.replace(thing, **wrong)
    if isinstance(thing, tuple):
        return thing._replace(**wrong)
    twin = copy.copy(thing)
    vars(twin).update(wrong)
    return twin


def _globals():
    modules = [module for name, module in list(sys.modules.items()) if name.partition(".")[0] in PRODUCT]
    return [(module, name, value) for module in modules for name, value in vars(module).items()]


def _rebind(old, new):
    """In every module that has imported the function, be it only since the fault was planted."""
    for module, name, value in _globals():
        if value is old:
            setattr(module, name, new)


def _forget():
    """A remembered table would hide a fault, or carry it into the next test."""
    for _, _, value in _globals():
        if hasattr(type(value), "cache_clear"):
            value.cache_clear()
