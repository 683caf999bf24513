"""Streams: what is written, what is read, and what that costs."""

import random
import shutil
import sys

import numpy as np
import pytest

import recovery
from recovery import Store, Stream
from tests.recovery.faults import flip, written_bytes


def grown(stream, numbers, size=700):
    for number in numbers:
        stream = stream.appended({"number": number, "values": np.full(size, float(number))})
    return stream


def numbers_of(stream):
    records = list(reversed(stream))[::-1]
    assert len(records) == stream.length
    assert all((record["values"] == record["number"]).all() for record in records)
    return [record["number"] for record in records]


def cut(stream, count):
    for _ in range(count):
        stream = stream.before()
    return stream


def stored(folder, **sections):
    with Store(folder) as store:
        for _ in range(2):
            store.write(sections)
    return recovery.read(folder).sections


def test_a_stream_in_memory_gives_back_its_values_and_encodes_none():
    values, stream = [object(), None, object()], Stream()
    for value in values:
        stream = stream.appended(value, pytest.fail)
    assert (stream.length, stream.last(), stream.before().last()) == (3, values[2], None)
    assert list(reversed(stream)) == list(reversed(stream.newest(9))) == values[::-1]
    assert list(reversed(stream.newest(2))) == [values[2], None]
    with pytest.raises(IndexError):
        stream.newest(0).last()


def test_each_record_is_encoded_once_for_both_files(tmp_path):
    encoded, stream = [], Stream()
    for number in range(20):
        stream = stream.appended(number, lambda number: encoded.append(number) or bytes(5000))
    assert list(reversed(stored(tmp_path, log=stream)["log"])) == [bytes(5000)] * 20
    assert encoded == list(range(20))


def test_a_stream_in_memory_outlives_the_folder_that_it_was_written_to(tmp_path):
    stream = grown(Stream(), range(20))
    stored(tmp_path / "first", log=stream)
    shutil.rmtree(tmp_path / "first")
    assert numbers_of(stored(tmp_path / "second", log=stream)["log"]) == list(range(20))


def test_a_stored_stream_outlives_its_folder_once_it_is_copied_or_compacted(tmp_path):
    stream = stored(tmp_path / "first", log=grown(Stream(), range(20)))["log"]
    compacted = stream.newest(15)
    copy = stored(tmp_path / "second", log=stream)["log"]
    shutil.rmtree(tmp_path / "first")
    assert numbers_of(stream) == numbers_of(copy) == list(range(20))
    shutil.rmtree(tmp_path / "second")
    assert numbers_of(compacted) == list(range(5, 20))


def test_the_file_does_not_depend_on_when_the_records_were_written(tmp_path):
    stream = Stream()
    with Store(tmp_path) as store:
        for number in range(30):
            store.write({"log": (stream := grown(stream, [number, 99]).before())})
        store.write({"log": stream})
        with written_bytes() as written:
            store.write({"log": grown(Stream(), range(30))})
    assert sum(written) < 1000


@pytest.mark.parametrize("seed", range(4))
def test_random_changes_agree_with_lists_and_waste_little(tmp_path, seed):
    chance, lists, values = random.Random(seed), {"a": [], "b": []}, {"a": Stream(), "b": Stream()}
    for _ in range(12):
        with Store(tmp_path) as store:
            if recovery.holds_run(tmp_path):
                values = store.read().sections
            for _ in range(4):
                name, count = chance.choice("ab"), chance.choice([1, 2, 9])
                change = chance.choice(["append"] * 4 + ["undo", "undo", "compact"])
                if change == "append":
                    numbers = [chance.randrange(1000) for _ in range(count)]
                    size = chance.choice([1, 700, 700, 5000, 300_000 // count**2])
                    values[name], lists[name] = grown(values[name], numbers, size), lists[name] + numbers
                elif change == "undo":
                    values[name] = cut(values[name], min(count, len(lists[name])))
                    del lists[name][-count:]
                else:
                    values[name], lists[name] = values[name].newest(count), lists[name][-count:]
                values["state"] = np.full(chance.choice([10, 9000, 200_000]), chance.randrange(2))
                store.write(values)
                found = recovery.read(store.newest[0]).sections
                assert {name: numbers_of(found[name]) for name in "ab"} == lists
                assert np.array_equal(found["state"], values["state"])
                needed = sum(
                    record["values"].nbytes + 200 for name in "ab" for record in reversed(found[name])
                )
                assert store.newest[0].stat().st_size < 3.5 * (needed + found["state"].nbytes + 5000)


@pytest.mark.parametrize("bulk", ["sections", "records"])
def test_appending_1_kb_to_24_mb_writes_under_100_kb(tmp_path, bulk):
    if bulk == "sections":
        stored(tmp_path, log=Stream(), model=np.arange(2e6), state=np.arange(1e6) + 0.5)
    else:
        stored(tmp_path, log=grown(Stream(), range(4300)))
    with Store(tmp_path) as store:
        sections = store.read().sections
        for number in range(40):
            with written_bytes() as written:
                store.write(sections := sections | {"log": grown(sections["log"], [number], 125)})
            assert 1000 < sum(written) < 100_000
    assert numbers_of(recovery.read(tmp_path).sections["log"].newest(40)) == list(range(40))


def test_a_long_stream_costs_about_as_much_as_a_short_one(tmp_path):
    """In calls of functions, to open it, append a record and write it."""
    calls = {}
    for length in 500, 20_000:
        stream = Stream()
        for _ in range(length):
            stream = stream.appended(bytes(1700))
        stored(tmp_path / str(length), log=stream)
        events = []
        sys.setprofile(lambda *event, events=events: events.append(None))
        try:
            with Store(tmp_path / str(length)) as store:
                store.write({"log": store.read().sections["log"].appended(bytes(40_000))})
        finally:
            sys.setprofile(None)
        calls[length] = len(events)
    assert calls[20_000] < 1.3 * calls[500]
    assert sum(map(len, reversed(recovery.read(tmp_path / "20000").sections["log"]))) == 34_040_000


def test_a_damaged_segment_is_taken_from_the_other_file(tmp_path):
    stored(tmp_path, log=grown(Stream(), range(14)))
    flip(tmp_path / "secure.a", 1000)
    flip(tmp_path / "secure.b", 40_000)
    assert numbers_of(recovery.read(tmp_path).sections["log"]) == list(range(14))
    flip(tmp_path / "secure.b", 1000)
    stream = recovery.read(tmp_path).sections["log"]
    assert numbers_of(stream.newest(8)) == list(range(6, 14))
    with pytest.raises(recovery.CorruptError, match="record 6 of the journal is damaged"):
        numbers_of(stream)


def test_a_reader_is_not_overtaken_by_a_writer_that_appends(tmp_path):
    stream = stored(tmp_path, state=np.arange(1e5), log=grown(Stream(), range(14)))["log"]
    with Store(tmp_path) as store:
        longer = store.read().sections["log"]
        for number in range(14, 40):
            store.write({"log": (longer := grown(longer, [number]))})
    assert numbers_of(stream) == list(range(14))
