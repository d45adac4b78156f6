"""A plain flood: as a class, and as a file with gaps for a mistake."""

from dgntui import Router

FLOOD = """\
import functools, random
from typing import NamedTuple
from dgntui import Router
{top}
class Mine(Router):
    def start(self):
        {start}
        self.receive(None, None)
    def receive(self, port, header):
        if not self.consumed:
            self.consume()
            for out in {ports}:
                if {condition}:
                    self.send(out)
"""


class Spreading(Router):
    def start(self):
        self.receive(None, None)

    def receive(self, port, header):
        if not self.consumed:
            self.consume()
            for out in "NSEW":
                self.send(out)
