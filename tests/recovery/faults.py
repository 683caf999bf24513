"""What can befall a disk."""

import os


def flip(path, position):
    data = bytearray(path.read_bytes())
    data[position] ^= 1 << position % 8
    path.write_bytes(data)


class Killed(BaseException):
    pass


class FailingDisk:
    """Fails the chosen call, tearing it if it is a write. After a kill, no later call happens either."""

    def __init__(self, patch, chosen, error):
        self.remaining, self.error = chosen, error
        for name in "pwrite", "fsync", "ftruncate", "replace", "unlink":
            patch.setattr(os, name, self.wrapped(name, getattr(os, name)))

    def wrapped(self, name, function):
        def call(*arguments):
            self.remaining -= name != "unlink"
            if self.remaining == -1 and name == "pwrite":
                descriptor, data, offset = arguments
                function(descriptor, data[: len(data) // 2], offset)
            if (self.remaining == -1 and name != "unlink") or (self.remaining < 0 and self.error is Killed):
                raise self.error
            return function(*arguments)

        return call
