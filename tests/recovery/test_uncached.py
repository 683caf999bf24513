"""Long pieces bypass the page cache where they can, and arrive whole either way."""

import errno
import fcntl
import os
import random

import pytest

from recovery import system


@pytest.mark.parametrize("declined", [False, True])
@pytest.mark.parametrize("offset", [0, 64, 4096, 5000])
def test_a_long_piece_leaves_its_neighbours_alone(tmp_path, monkeypatch, declined, offset):
    def without_direct_writes(descriptor, data, at, write=os.pwrite):
        if fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_DIRECT:
            raise OSError(errno.EINVAL, os.strerror(errno.EINVAL))
        return write(descriptor, data, at)

    if declined:
        monkeypatch.setattr(os, "pwrite", without_direct_writes)
    old, piece = random.Random(0).randbytes(3_000_000), random.Random(1).randbytes(2_500_001)
    (tmp_path / "file").write_bytes(old)
    with (tmp_path / "file").open("r+b") as file:
        system.write_at(file.fileno(), piece, offset)
    assert (tmp_path / "file").read_bytes() == old[:offset] + piece + old[offset + len(piece) :]
