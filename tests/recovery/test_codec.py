import os
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import recovery
from recovery import codec, container
from recovery.access import checksum, digest

ROUNDS = int(os.environ.get("HYBRID_FUZZ_ROUNDS", 1500))
DTYPES = st.sampled_from(["f8", "f4", "i4", "i8", "u1", "u8", "i1", "?"])
LEAVES = (st.none() | st.booleans() | st.integers() | st.floats() | st.text() | st.binary()) | arrays(
    DTYPES, st.integers(0, 20)
)
TREES = st.recursive(LEAVES, lambda tree: st.lists(tree) | st.dictionaries(st.text(), tree), max_leaves=12)


def joined(tree):
    encoded = codec.encode(tree)
    return bytearray().join(encoded.pieces), encoded.tree_length


def round_trip(tree):
    data, tree_length = joined(tree)
    return codec.decode(memoryview(data), tree_length)


@given(TREES)
def test_a_tree_comes_back_bit_for_bit(tree):
    np.testing.assert_equal(round_trip(tree), tree)
    assert joined(round_trip(tree)) == joined(tree)


def test_awkward_values():
    tree = [np.arange(9)[::2], np.arange(3, dtype=">i4"), np.int32(4), np.True_, -(2**127), "\udcff", (1,)]
    np.testing.assert_equal(round_trip(tree), [[0, 2, 4, 6, 8], [0, 1, 2], 4, True, -(2**127), "\udcff", [1]])


@pytest.mark.parametrize("value", [np.eye(2), np.array(["a"]), np.array([None]), {1}, object()])
def test_what_cannot_be_stored_leaves_the_last_state(tmp_path, value):
    with recovery.Store(tmp_path) as store:
        for step in range(2):
            store.write({"step": step})
            with pytest.raises(TypeError, match="cannot hold"):
                store.write({"step": -1, "value": value})
            assert store.read().sections == {"step": step}


def test_large_arrays_are_not_copied_and_come_back_aligned(tmp_path):
    tree = [np.ones(3, np.uint8), np.ones(100_000), np.ones(1)]
    assert any(np.shares_memory(piece, tree[1]) for piece in codec.encode(tree).pieces)
    with recovery.Store(tmp_path) as store:
        store.write({"tree": tree})
    for array in recovery.read(tmp_path).sections["tree"]:
        assert array.flags.writeable and array.ctypes.data % 64 == 0


def mutated(data, length, chance):
    data = bytearray(data)
    for _ in range(chance.randrange(3)):
        data[chance.randrange(length)] = chance.choice(
            [chance.randrange(256), 0, 0xFF, 0xDD, 0xDF, 0xC7, 0xD6]
        )
    return bytes(data)


def test_fuzzed_files_with_right_checksums_give_only_clean_errors(tmp_path):
    tree = {
        "x": np.arange(5.0),
        "mask": np.ones(3, bool),
        "more": [1, 2.5, "é", b"b", None, 2**70, {"k": []}],
    }
    section, tree_length = joined(tree)
    chance, path, refused = random.Random(0), tmp_path / "secure.a", 0
    for _ in range(ROUNDS):
        data = mutated(section, chance.choice([tree_length, len(section)]), chance)
        block = container.Block(digest(data), len(data), container.HEADER_LENGTH)
        table = container.pack_table(
            container.TableOfContents({"tree": container.Section(tree_length, [block])}, {})
        )
        if chance.random() < 0.3:
            table = mutated(table, len(table), chance)
        fields = [1, block.offset + len(data), len(table), checksum([table]), "ab" * 16]
        if chance.random() < 0.1:
            fields[chance.randrange(3)] = chance.getrandbits(chance.choice([3, 8, 40, 64]))
        path.write_bytes(container.pack_header(container.FileHeader(*fields)) + data + table)
        try:
            recovery.read(path)
        except recovery.CorruptError:
            refused += 1
    assert 0.2 * ROUNDS < refused < 0.9 * ROUNDS


def test_fuzzed_streams_with_right_checksums_give_only_clean_errors(tmp_path):
    stream, chance, refused = recovery.Stream(), random.Random(0), 0
    for number in range(8):
        stream = stream.appended([number, bytes(12_000)])
    with recovery.Store(tmp_path) as store:
        store.write({"stream": stream})
    path = tmp_path / "secure.a"
    whole = path.read_bytes()
    with path.open("rb", buffering=0) as file:
        header = container.read_header(file)
        entry = container.read_table(file, header).streams["stream"]
    for _ in range(ROUNDS // 5):
        data, blocks = bytearray(whole), []
        for _, length, offset in entry.blocks:
            data[offset : offset + length] = mutated(whole[offset : offset + length], min(length, 72), chance)
            blocks.append(container.Block(digest(data[offset : offset + length]), length, offset))
        table = container.pack_table(container.TableOfContents({}, {"stream": entry._replace(blocks=blocks)}))
        table = mutated(table, len(table), chance) if chance.random() < 0.3 else table
        place = {"table_offset": len(data), "table_length": len(table), "table_checksum": checksum([table])}
        data[: container.HEADER_LENGTH] = container.pack_header(header._replace(**place))
        path.write_bytes(data + table)
        try:
            for found in recovery.read(path).sections.values():
                assert len(list(reversed(found))) == found.length
        except recovery.CorruptError:
            refused += 1
    assert 0.2 < refused / (ROUNDS // 5) < 0.95


def test_a_version_1_file_keeps_opening(tmp_path):
    (tmp_path / "kept").write_bytes(bytes.fromhex(VERSION_1))
    np.testing.assert_equal(
        recovery.read(tmp_path / "kept").sections, {"s": {"n": 2**70, "x": np.array([1.5])}}
    )


VERSION_1 = """
8948594252554e0a01000000c4cbe5fe010000000000000088000000000000001000000000000000f7785a4d2b541c37
000000000000000000000000e68c3b2782a16ec70902000000000000000040a178c70a01663801000000000000000000
0000000000000000000000000000000000000000000000000000000000000000000000000000f83f81a17394401e48cf
f78ac612bcc134e1
"""
