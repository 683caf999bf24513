"""The ledger: what is written, what is read, and what a fault leaves."""

import errno
import itertools

import numpy as np
import pytest

import recovery
from recovery import LEDGER, Ledger, Store, codec, system
from tests.recovery.faults import FailingDisk, Killed, flip


def grown(ledger, numbers):
    for number in numbers:
        ledger = ledger.appended({"number": number, "values": np.full(700, float(number))})
    return ledger


def numbers_in(path):
    """The ledger must be whole, and agree with the section that was written beside it."""
    sections, numbers = recovery.read(path).sections, []
    ledger = sections.get(LEDGER, Ledger())
    while ledger.length:
        record, ledger = ledger.last(), ledger.before()
        assert (record["values"] == record["number"]).all()
        numbers.insert(0, record["number"])
    assert numbers == sections["numbers"]
    return numbers


def secure(store, ledger, numbers):
    store.write({LEDGER: ledger, "numbers": list(numbers)})


def filled(folder, count):
    with Store(folder) as store:
        ledger = Ledger()
        for number in range(count):
            ledger = grown(ledger, [number])
            secure(store, ledger, range(number + 1))
    return folder


def cut(ledger, count):
    return cut(ledger.before(), count - 1) if count else ledger


CHANGES = {
    "append": (lambda ledger: grown(ledger, [8, 9]), [*range(8), 8, 9]),
    "undo": (lambda ledger: cut(ledger, 5), [0, 1, 2]),
    "branch": (lambda ledger: grown(cut(ledger, 6), [20, 21]), [0, 1, 20, 21]),
    "prune": (lambda ledger: ledger.newest(3), [5, 6, 7]),
    "clear": (lambda ledger: Ledger(), []),
}


def test_old_records_are_neither_decoded_nor_written(tmp_path, monkeypatch):
    costs, write_at, decode = [], system.write_at, codec.decode
    for count in 3, 40:
        with Store(filled(tmp_path / str(count), count)) as store, monkeypatch.context() as patch:
            cost = {"bytes": 0, "decoded": 0}

            def counted_write(descriptor, data, offset, cost=cost):
                cost["bytes"] += len(data)
                write_at(descriptor, data, offset)

            def counted_decode(*arguments, cost=cost):
                cost["decoded"] += 1
                return decode(*arguments)

            patch.setattr(system, "write_at", counted_write)
            patch.setattr(codec, "decode", counted_decode)
            store.write({LEDGER: grown(store.read().sections[LEDGER], [99])})
        costs.append(cost)
    assert costs[1] == {"bytes": pytest.approx(costs[0]["bytes"], abs=8), "decoded": 1}


@pytest.mark.parametrize("name", CHANGES)
def test_each_file_alone_has_the_whole_ledger(tmp_path, name):
    change, numbers = CHANGES[name]
    with Store(filled(tmp_path, 8)) as store:
        ledger = change(store.read().sections[LEDGER])
        for _ in range(2):
            secure(store, ledger, numbers)
    assert numbers_in(tmp_path / "secure.a") == numbers_in(tmp_path / "secure.b") == numbers


@pytest.mark.parametrize("name", CHANGES)
@pytest.mark.parametrize("error", [Killed, OSError(errno.ENOSPC, "No space left on device")])
def test_a_fault_at_every_call_in_turn(tmp_path, name, error):
    change, numbers = CHANGES[name]
    for chosen in itertools.count():
        folder = filled(tmp_path / str(chosen), 8)
        with Store(folder) as store, pytest.MonkeyPatch.context() as patch:
            ledger = change(store.read().sections[LEDGER])
            FailingDisk(patch, chosen, error)
            try:
                secure(store, ledger, numbers)
                break
            except (recovery.WriteError, Killed):
                pass
        found = numbers_in(folder)
        assert found in (list(range(8)), numbers)
        with Store(folder) as store:
            ledger = grown(store.read().sections.get(LEDGER, Ledger()), [50])
            for _ in range(2):
                secure(store, ledger, [*found, 50])
        assert numbers_in(folder / "secure.a") == numbers_in(folder / "secure.b") == [*found, 50]
    assert chosen >= 4


@pytest.mark.parametrize("name", CHANGES)
def test_a_power_cut_that_keeps_any_subset_of_the_pages(tmp_path, monkeypatch, name):
    """Whatever passes for valid is whole, the older file too, since the next write builds on it."""
    change, numbers = CHANGES[name]
    target, sync, random = filled(tmp_path, 8) / "secure.a", system.sync, np.random.default_rng(0)
    synced = [target.read_bytes()]
    with Store(tmp_path) as store:
        monkeypatch.setattr(system, "sync", lambda file: synced.append(target.read_bytes()) or sync(file))
        secure(store, change(store.read().sections[LEDGER]), numbers)
    for old, new in itertools.pairwise(synced):
        for share in np.linspace(0, 1, 30):
            places = range(0, max(len(old), len(new)), 4096)
            sources = [new if random.random() < share else old for _ in places]
            pages = (
                (source[at : at + 4096] + old[at + len(source[at : at + 4096]) : at + 4096]).ljust(4096)
                for source, at in zip(sources, places, strict=True)
            )
            target.write_bytes(b"".join(pages))
            assert numbers_in(tmp_path) in (list(range(8)), numbers)
            try:
                recovery.read(target)
            except recovery.CorruptError:
                continue
            numbers_in(target)


def test_a_damaged_record_is_taken_from_the_other_file(tmp_path):
    filled(tmp_path, 8)
    flip(tmp_path / "secure.a", 1000)
    flip(tmp_path / "secure.b", 8000)
    assert numbers_in(tmp_path) == list(range(8))
    flip(tmp_path / "secure.b", 1000)
    assert recovery.read(tmp_path).sections["numbers"] == list(range(8))
    with pytest.raises(recovery.CorruptError, match="record 1 of the journal is damaged"):
        numbers_in(tmp_path)


def test_a_ledger_is_copied_to_another_folder(tmp_path):
    with Store(tmp_path / "copy") as store:
        store.write(recovery.read(filled(tmp_path / "run", 5)).sections)
    for path in (tmp_path / "run").iterdir():
        path.unlink()
    assert numbers_in(tmp_path / "copy") == list(range(5))
