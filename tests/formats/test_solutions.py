import pytest
from hypothesis import given
from hypothesis import strategies as st

import hybrid
from hybrid.formats.solutions.named import read_solution
from specs import Options


def read(folder, text):
    (folder / "start").write_text(text, encoding="utf-8")
    return read_solution(folder / "start", Options())


def test_csv_as_a_spreadsheet_saves_it(tmp_path):
    found = read(
        tmp_path,
        "\ufeffsep=;\r\nBase case\r\nKind;Name;Value;Dual\r\nCOLUMN;'=a;1.5;\r\n;;;\r\nrow;r;2;-3\r\n",
    )
    assert (found.column_names, found.values.tolist(), found.duals.tolist()) == (["=a"], [1.5], [-3])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,value\nx,1,5", "line 2.*decimal mark"),
        ("name;value\nx;1,5\ny;2.25", "line 3.*another decimal mark"),
        ("kind,name,value\ntotal,x,1", "line 2.*not column or row"),
        ("name,value\nx,inf", "finite"),
        ("", "neither JSON"),
        ('{"columns": {"name": ["x"], "value": [1], "basis": ["up"]}}', "basis status"),
    ],
)
def test_what_is_ambiguous_is_refused(tmp_path, text, message):
    with pytest.raises(hybrid.InputError, match=message):
        read(tmp_path, text)


PIECES = [
    "name",
    "value",
    "kind",
    "row",
    ",",
    ";",
    "\n",
    '"',
    "1",
    "{",
    "}",
    "[",
    "]",
    '"columns":',
    '"name":',
    '"value":',
    "\nsection 2 - columns\n",
    "  1  x bs",
]


@given(st.lists(st.sampled_from(PIECES), max_size=20).map("".join))
def test_any_text_is_read_or_refused_cleanly(tmp_path_factory, text):
    try:
        found = read(tmp_path_factory.getbasetemp(), text)
    except hybrid.InputError as error:
        assert "start" in str(error)
    else:
        assert len(found.values) == len(found.column_names)
