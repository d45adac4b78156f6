"""A flood with gaps in it, which the other programs in this folder fill."""

from dgntui import Router


class Flooding(Router):
    def start(self):
        self.begin()
        self.receive(None, None)

    def receive(self, port, header):
        if not self.consumed:
            self.consume()
            for out in self.ways():
                self.send(out, self.header())

    def begin(self):
        pass

    def ways(self):
        return "NSEW"

    def header(self):
        return None
