import os

import pytest

import hybrid
from tests.formats.models import PLAN_LP, PLANS, assert_same, faults_of, plan, read_from, saved


@pytest.mark.parametrize("suffix", ["mps", "QPS", "lp", "lpp", "mat", "dit"])
def test_the_format_is_told_by_content_under_any_compression(tmp_path, suffix):
    hybrid.write(plan(), tmp_path / f"plan.{suffix}")
    expected = hybrid.read(tmp_path / f"plan.{suffix}")
    for packing, magic in ("gz", b"\x1f\x8b"), ("bz2", b"BZh"), ("xz", b"\xfd7z"), ("Z", b"\x1f\x9d"):
        hybrid.write(plan(), path := tmp_path / f"plan.{suffix}.{packing}")
        assert path.read_bytes().startswith(magic)
        assert_same(read_from(tmp_path, path.read_bytes(), "misnamed.mps"), expected)


def test_a_stated_format_overrides_the_content(tmp_path):
    assert "stands before any section" in faults_of(tmp_path, PLAN_LP, format="mps")[0]


def test_a_bare_name_is_looked_up_here_and_then_on_the_path(tmp_path, monkeypatch):
    here, first, second = folders = [tmp_path / name for name in ("here", "first", "second")]
    for folder in folders:
        folder.mkdir()
    monkeypatch.chdir(here)
    monkeypatch.setenv("HYBRID_PATH", os.pathsep.join([str(first), str(second)]))
    with pytest.raises(hybrid.InputError, match="HYBRID_PATH"):
        hybrid.read("plan")
    for index, path in enumerate([second / "plan.dit", first / "plan.mps.Z", here / "plan.mat"]):
        hybrid.write(plan(name=f"number{index}"), path)
        assert hybrid.read("plan").name == f"number{index}"
    hybrid.write(plan(name="newer"), here / "plan.mps")
    with pytest.raises(hybrid.InputError, match=r"could be plan\.mat or plan\.mps; give the full name"):
        hybrid.read("plan")


@pytest.mark.parametrize("name", ["absent.mps", ".", "", "a\0b", "x" * 5000])
def test_paths_that_cannot_be_read(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(hybrid.InputError):
        hybrid.read(name)


@pytest.mark.parametrize(
    "name", ["absent/plan.mps", "plan.txt", "", "a\0b.mps", "x" * 5000 + ".mps"], ids=range(5)
)
def test_paths_that_cannot_be_written(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(hybrid.InputError):
        hybrid.write(plan(), name)
    assert not list(tmp_path.iterdir())


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def fail(descriptor):
        raise OSError(28, "No space left on device")

    path = saved(tmp_path, PLANS["lp"], "plan.lp")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(hybrid.StorageError, match="No space left"):
        hybrid.write(plan(name="new"), path)
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], PLANS["lp"])
