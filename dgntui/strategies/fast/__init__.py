"""Array versions of strategies. A test holds each to its router program."""
