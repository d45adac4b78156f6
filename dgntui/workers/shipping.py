"""Keeps the user's code out of what a worker sends back.

A class from a script or a notebook travels by value. If it came back in an answer, cloudpickle
would overwrite the user's own class with the worker's copy, and with what a run had left in that.
"""

import io
import pickle
from collections.abc import Callable
from types import FunctionType
from typing import Any, NamedTuple

import cloudpickle

from dgntui.engine.router import Router


class Shipment(NamedTuple):
    """An item of work, with the programs and claims that are in it."""

    item: Any
    code: list[Any]

    @classmethod
    def of(cls, item: Any) -> "Shipment":
        """Wrap an item of work, listing the programs and functions that it holds."""
        finder = _CodeFinder(io.BytesIO())
        finder.code = []
        finder.dump(item)
        return cls(item, finder.code)

    def answer(self, function: Callable[[Any], Any]) -> bytes:
        """In the worker, do the work, and pickle its result with numbers in place of the code."""
        pickler = _CodeNumberer(file := io.BytesIO())
        pickler.numbers = {id(each): number for number, each in enumerate(self.code)}
        pickler.dump(function(self.item))
        return file.getvalue()

    def unpack(self, answer: bytes) -> Any:
        """In the parent, read a result, with the parent's own code in place of the numbers."""
        unpickler = _CodeFiller(io.BytesIO(answer))
        unpickler.code = self.code
        return unpickler.load()


class _CodeFinder(pickle.Pickler):
    """Goes through a value as if to pickle it, and lists its programs and functions in `code`."""

    code: list[Any]

    def reducer_override(self, value: Any) -> Any:
        is_program = isinstance(value, type) and issubclass(value, Router)
        if is_program or isinstance(value, FunctionType):
            self.code.append(value)
            return tuple, ()
        return NotImplemented


class _CodeNumberer(cloudpickle.Pickler):  # type: ignore[misc]
    """Pickles a value, with a number in place of each program or function in `numbers`."""

    numbers: dict[int, int]

    def persistent_id(self, value: Any) -> int | None:
        return self.numbers.get(id(value))


class _CodeFiller(pickle.Unpickler):
    """Unpickles a value, putting the program or function from `code` in place of each number."""

    code: list[Any]

    def persistent_load(self, number: int) -> Any:
        return self.code[number]
