"""Criteria and starts as spreadsheets save them."""

import pytest

import hybrid
from hybrid.analysis.criteria.reading import criteria_for
from hybrid.formats.solutions.named import read_solution
from specs import Options

MODEL = hybrid.Model([1, 1], [[1, 0], [0, 1]], row_names=["gain", "loss"])
CRITERIA = (hybrid.Criterion("gain", "max", 1250.5, 100), hybrid.Criterion("loss", "min", None, 7))


def written(folder, text):
    (folder / "table.csv").write_text(text)
    return folder / "table.csv"


@pytest.mark.parametrize(
    "text",
    [
        "Sense,Reservation,Name,Aspiration\nmax,100,gain,1250.5\nmin,7,loss,\n",
        "Goals\n;;\nrow;sense;aspiration (t);reservation;note\ngain;max;1.250,5;100;a, b\nloss;min;-;7\n",
        'unit,name,sense,aspiration,reservation\n"t\nof it",gain,max,"1,250.5",100\nt,loss,min,,7\n'
        ",Total,,1250.5,107",
        "name\tsense\taspiration\treservation\ngain\tmax\t1250,5\t100\nloss\tmin\t\t7\n",
        "gain;max;1250,5;100\nloss;min;;7\nTotal;;1250,5;107\n",
    ],
)
def test_criteria(tmp_path, text):
    assert criteria_for(MODEL, written(tmp_path, text), Options()) == CRITERIA


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,sense,aspiration\ngain,max,1250,5\nloss,min\n", "line 2: there are more cells"),
        ("name,sense,aspiraton\ngain,max,1\nloss,min\n", "line 1: .* did you mean aspiration"),
        ('name,sense,aspiration\ngain,max,"1,250"\nloss,min\n', "line 2: 1,250 could have"),
        ("name;sense;aspiration\ngain;max;1.200\nloss;min;40\n", "line 2: 1.200 could have"),
        ("gain;max;1.200\nloss;min;40\n", "line 1: 1.200 could have"),
        ("name;sense;aspiration\ngain;max;1,5\nloss;min;2.25\n", "line 3: 2.25 has another decimal mark"),
    ],
)
def test_doubtful_criteria_are_refused(tmp_path, text, message):
    with pytest.raises(hybrid.InputError, match=message):
        criteria_for(MODEL, written(tmp_path, text), Options())


@pytest.mark.parametrize(
    "text",
    [
        "value,note,name\n1250.5,first,x0\n0.125,,x1\n",
        "Results\n\nName;Value;Unit\nx0;1.250,5;t\n;;\nx1;0,125;t\n;1250,625;Total\n",
        "kind;name;value\ncolumn;x0;1250,5\ncolumn;x1;1,25E-01\nTotal;;=SUM(C2:C3)\n",
    ],
)
def test_starts(tmp_path, text):
    start = read_solution(written(tmp_path, text), Options())
    assert (start.column_names, start.values.tolist()) == (["x0", "x1"], [1250.5, 0.125])
