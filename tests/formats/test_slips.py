"""What could be a slip in a model file never costs data."""

import pytest

import hybrid
from tests.formats.models import INF, faults_of, notices_of, read_from


def mps(tail, rhs=" rhs need 10\n"):
    columns = " wind cost 1 need 1\n gas_12 cost 5 need 1\n gas_12 cap 1\n"
    return f"ROWS\n N cost\n G need\n L cap\nCOLUMNS\n{columns}RHS\n{rhs}{tail}ENDATA\n"


def lp(tail="", row="wind + gas_12 >= 10"):
    return f"Minimize\n wind + 5 gas_12\nSubject To\n need: {row}\n{tail}End\n"


def lpp(bound):
    return f"objective: min wind + 5 gas_12\nconstraints:\nbounds:\n1) wind > 0\n2) gas_12 > 0\n3) {bound}\n"


@pytest.mark.parametrize(
    ("text", "line"),
    [
        (mps("", " RHS need 10\n rhs cap 20\n"), 11),
        (mps("RANGES\n rng need 1\n rgn cap 2\n"), 13),
        (mps("BOUNDS\n UP BND gas_12 9\n UP BND1 wind 4\n"), 13),
        (mps("BOUNDS\n LO BND wind 1\n UP BDN wind 4\n"), 13),
        (mps("", " dry need 10\n wet need 5\n dyr cap 3\n wet cap 4\n"), 12),
    ],
)
def test_sets_that_share_nothing_are_no_alternatives(tmp_path, text, line):
    (fault,) = faults_of(tmp_path, text)
    assert fault.startswith(f"line {line}: ") and "give both one name" in fault


def test_such_a_set_can_be_chosen(tmp_path):
    model = read_from(tmp_path, mps("BOUNDS\n UP a gas_12 9\n UP b wind 4\n"), bounds_set="b")
    assert model.upper.tolist() == [4, INF]


def test_a_sole_initial_set_must_be_chosen(tmp_path):
    text = mps("BOUNDS\n UP INITIAL wind 4\n")
    assert "bounds_set=INITIAL takes it as bounds" in faults_of(tmp_path, text)[0]
    hybrid.write(read_from(tmp_path, text, bounds_set="INITIAL"), tmp_path / "again.mps")
    assert hybrid.read(tmp_path / "again.mps").upper.tolist() == [4, INF]


@pytest.mark.parametrize("name", ["wnid", "Wind", "wid", "winds", "wimd", "gas12", "GAS_12", "gaz_12"])
def test_a_bound_on_a_near_miss_is_refused(tmp_path, name):
    texts = [mps(f"BOUNDS\n UP b {name} 4\n"), lp(f"Bounds\n {name} <= 4\n"), lp(f"Generals\n {name}\n")]
    for text in texts + [lpp(f"{name} < 4")] * (name.lower() not in ("wind", "gas_12")):
        (fault,) = faults_of(tmp_path, text)
        assert fault.startswith("line ") and f"{name} is in neither" in fault and "did you mean" in fault
        assert read_from(tmp_path, text, accept=True).column_names[2] == name


@pytest.mark.parametrize("name", ["gas_13", "gas_1", "wind2", "idle", "indx"])
def test_other_unused_columns_are_admitted(tmp_path, name):
    for text in mps(f"BOUNDS\n UP b {name} 4\n"), lp(f"Bounds\n {name} <= 4\n"), lpp(f"{name} < 4"):
        assert read_from(tmp_path, text).upper.tolist() == [INF, INF, 4]


def test_a_near_miss_that_would_change_nothing_is_admitted(tmp_path):
    assert read_from(tmp_path, lp("Bounds\n wind <= 4\n wine <= 4\n")).upper.tolist() == [4, INF, 4]


@pytest.mark.parametrize(
    "text",
    [
        mps("BOUNDS\n UP b wind 4\n UP b wind {}\n"),
        lp("Bounds\n wind <= 4\n {} >= wind\n"),
        lpp("wind < 4\n4) wind < {}"),
    ],
)
def test_two_values_for_one_bound(tmp_path, text):
    (fault,) = faults_of(tmp_path, text.format(9))
    assert fault.startswith("lines ") and "both set the" in fault
    assert read_from(tmp_path, text.format(9), accept=True).upper[0] == 9
    assert read_from(tmp_path, text.format(4)).upper[0] == 4


def test_a_card_repeated_with_its_value_counts_once(tmp_path):
    model = read_from(
        tmp_path, mps("", " rhs need 10\n" * 2).replace(" gas_12 cap 1\n", " gas_12 cap 1\n" * 3)
    )
    assert (model.row_lower[0], model.A[1, 1]) == (10, 1) and "counts once" in notices_of(model)


def test_a_card_after_endata_is_not_dropped(tmp_path):
    assert faults_of(tmp_path, mps("") + " UP b wind 4\n")[0].startswith("line 12: a card follows ENDATA")
    assert faults_of(tmp_path, mps("") + "RHS late\n need 4\n")[0].startswith("line 12: a section follows")
    for remark in "IMPORTANCES\nwind 2\n", "checked against the wind atlas\n":
        assert "is not read" in notices_of(read_from(tmp_path, mps("") + remark))


@pytest.mark.parametrize("word", ["s1-s2", "over-under", "up+down"])
def test_a_word_with_a_sign_that_is_used_once_is_not_guessed(tmp_path, word):
    text = lp(row=f"wind + {word} >= 10")
    assert faults_of(tmp_path, text)[0].startswith(f"line 4: {word} could be one name")
    comment = "\\ LP format - for model browsing. Use MPS format to capture full model detail.\n"
    for evidence in comment + text, text.replace("End", f"Bounds\n {word} <= 3\nEnd"):
        assert read_from(tmp_path, evidence).column_names[2] == word


def test_nor_is_a_group(tmp_path):
    assert "(a-b) opens a group" in faults_of(tmp_path, lp(row="wind + 3 (a-b) >= 10"))[0]


@pytest.mark.parametrize(
    ("members", "fault"),
    [("wnid:1 gas:2", "wnid is in neither"), ("wind:1 gas:2 wind:3", "wind has a second weight")],
)
def test_slips_in_the_sets_of_an_lp_file(tmp_path, members, fault):
    text = f"Minimize\n wind + gas\nSubject To\n wind + gas >= 4\nSOS\n s: S1:: {members}\nEnd\n"
    assert faults_of(tmp_path, text)[0].startswith(f"line 6: {fault}")
