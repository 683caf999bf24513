"""What can befall a disk."""

import os
from contextlib import contextmanager
from unittest import mock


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


@contextmanager
def written_bytes():
    """The lengths of all writes."""
    lengths, write = [], os.pwrite
    with mock.patch.object(os, "pwrite", lambda *call: lengths.append(write(*call)) or lengths[-1]):
        yield lengths


def with_pages_of_either(old, new, share, chance):
    """What a power cut may leave of a write in place: any subset of its pages, and either length."""
    length = len(new if chance.random() < share else old)
    old, new = old.ljust(length, b"\0"), new + old[len(new) :].ljust(length - len(new), b"\0")
    pages = ((new if chance.random() < share else old)[at : at + 4096] for at in range(0, length, 4096))
    return b"".join(pages)[:length]
