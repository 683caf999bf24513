import os
import random
from math import inf
from pathlib import Path

import pytest

from specs import TABLE, Options, SpecError, parse_specification, reference
from specs.dialects import CLASSIC

ROUNDS = int(os.environ.get("HYBRID_FUZZ_ROUNDS", 1000))
# Statements, separated by semicolons, and the settings they must give.
EFFECTS = {
    "hybrid": {
        "maximize": {"sense": "max"},
        "maximize; minimize": {"sense": "min"},
        "noscale": {"scaling": "none"},
        "noscale; scale": {"scaling": Options().scaling},
        "accept; regzero; getfeas": {"accept": True, "least_norm": True, "feasibility_check": True},
        "noaccept; noregul; nogetfeas": {"accept": False, "least_norm": False, "feasibility_check": False},
        "zermult": {"first_multipliers": "zero"},
        "commult": {"first_multipliers": "computed"},
        "goal Cost; rhs r2; bounds b2": {"objective": "Cost", "rhs_set": "r2", "bounds_set": "b2"},
        "mtime 10; miter 7; isecure 500": {"time_limit": 600, "iteration_limit": 7, "secure_every": 500},
        "miter 0; eps 0.; reta 0.": {"iteration_limit": None, "inner_tolerance": None, "proximal_step": None},
        "merrors 3; itscal 30; inorm 0": {"max_errors": 3, "scaling_passes": 30, "inner_norm": "euclidean"},
        "bign 1.e+20; tzero 1.d-9; small 1.e-6": {"infinity": 1e20, "zero": 1e-9, "listing_zero": 1e-6},
        "feas 1.e-4; seps .75": {"primal_tolerance": 1e-4, "scaling_tolerance": 0.25},
        "ro 3.; rost 2.": {"penalty": 3, "penalty_growth": 2},
        "ros2 4.; romx 512.": {"penalty_fast_growth": 4, "penalty_limit": 512},
        "reta .5; rmeta 1e6; rseta 4": {"proximal_step": 0.5, "proximal_limit": 1e6, "proximal_growth": 4},
        "eps .1; epsd .2": {"inner_tolerance": 0.1, "multiplier_tolerance": 0.2},
        "epss .3; epsm .4": {"inner_tolerance_factor": 0.3, "inner_tolerance_limit": 0.4},
        "lbound none; ubound 5": {"default_lower": -inf, "default_upper": 5},
        "lbound -2; ubound NONE": {"default_lower": -2, "default_upper": None},
    },
    "hopdm": {
        "maximize": {"sense": "max"},
        "minimize": {"sense": "min"},
        "opt tol     1.0D-6; presolve    4": {"tolerance": 1e-6, "presolve_level": 4},
        "objective o; rhs r": {"objective": "o", "rhs_set": "r"},
        "ranges name g; bounds b": {"ranges_set": "g", "bounds_set": "b"},
    },
    "bpmpd": {
        "MINMAX -1.; ITERLOG 2.": {"sense": "max", "verbose": False},
        "OBJNAM o; RHSNAM r": {"objective": "o", "rhs_set": "r"},
        "BNDNAM b; RNGNAM g; OBJNAM =": {"bounds_set": "b", "ranges_set": "g"},
        "BIGBOUND 1.D15; SMALLVAL 1.D-12": {"infinity": 1e15, "zero": 1e-12},
        "SETLAM 1.": {"linear_system": "augmented"},
        "LAM 1.0": {"linear_system": "normal"},
        "SETLAM -1.; LAM -40.": {"linear_system": "auto", "dense_column": 40},
        "TRABS 1.D-14; ORDERING 0.": {"pivot_tolerance": 1e-14, "ordering": "natural"},
        "ORDERING 3.": {"ordering": "amf"},
        "TFIND 0.; ORDERING 3.": {"ordering": "amd"},
        "TOPT1=1.D-9; MAXITER 50.": {"tolerance": 1e-9, "iteration_limit": 50},
        "TFEAS1 = .001; TFEAS2 .01": {"primal_tolerance": 0.001, "dual_tolerance": 0.01},
        "MAXREF -3.; MAXCCORR 2.": {"refinements": 3, "correctors": 2},
        "REFMET 0.; MAXREF 5.": {"refinements": 0},
        "SMETHOD1 3.; SPASSES1 4.": {"scaling": "curtis-reid+equilibrate", "scaling_passes": 4},
        "SMETHOD1 0.; SMETHOD2 4.; SPASSES2 2.": {"scaling": "geometric", "scaling_passes": 2},
        "PRDARE .9; DUDARE .95": {"step_fraction": 0.9},
        "PRMIN 150.; DUMIN 9.": {"starting_primal": 150, "starting_dual": 9},
        "PRESOLV 255.; FILLTOL 4.": {"presolve_bits": 255, "presolve_fill": 4},
        "BNDLOOP 0.; DULOOP 0.": {"presolve_bound_tightening": False, "presolve_dominated_columns": False},
        "PREFEAS 1.D-8; PIVRTOL .1": {"presolve_tolerance": 1e-8, "presolve_pivot": 0.1},
        "SOFTREG 1.D-12": {"regularization": 1e-12},
    },
}
CASES = [(dialect, *case) for dialect, cases in EFFECTS.items() for case in cases.items()]


def text_of(statements, dialect="hybrid"):
    text = statements.replace("; ", "\n")
    return f"begin\n{text}\nend\n" if dialect in ("hopdm", "bpmpd") else text


def parsed(statements, dialect="hybrid"):
    specification = parse_specification(text_of(statements, dialect), "job/x.spec")
    assert specification.dialect == dialect
    return specification


def files(statements, dialect="hybrid"):
    specification = parsed(statements, dialect)
    return {
        role: str(place) for role, place in {**specification.default_files, **specification.files}.items()
    }


@pytest.mark.parametrize(("dialect", "statements", "settings"), CASES)
def test_a_statement_sets_its_option(dialect, statements, settings):
    specification = parsed(statements, dialect)
    assert (specification.settings, specification.notices) == (settings, ())
    assert Options().updated(specification.settings).as_dict().items() >= settings.items()


@pytest.mark.parametrize("dialect", CLASSIC)
def test_every_statement_with_an_option_has_a_case(dialect):
    tested = {line.split("=")[0].split()[0].lower() for case in EFFECTS[dialect] for line in case.split("; ")}
    assert {entry.keyword.split()[0].lower() for entry in CLASSIC[dialect] if entry.options} <= tested
    assert {option for entry in CLASSIC[dialect] for option in entry.options} <= TABLE.keys()


@pytest.mark.parametrize("dialect", CLASSIC)
def test_one_notice_lists_the_statements_without_a_counterpart(dialect):
    keywords = [entry.keyword for entry in CLASSIC[dialect] if not entry.target]
    specification = parsed("; ".join(f"{keyword} 100." for keyword in keywords), dialect)
    assert specification.notices == (f"job/x.spec: accepted, but with no effect here: {', '.join(keywords)}",)
    assert specification.settings == {}


@pytest.mark.parametrize(("dialect", "letters"), [("hybrid", 4), ("hopdm", 3)])
def test_the_first_letters_tell_the_statements_apart(dialect, letters):
    assert len({entry.keyword[:letters] for entry in CLASSIC[dialect]}) == len(CLASSIC[dialect])


def test_hybrid_units():
    units = "finp 5; fsolut 6; fdiag 09; finfo my log.txt; fsecure 11; fbsecure /b; fmulti 8; fmpsout 'm.mps'"
    assert files(units) == {
        "model": "-",
        "solution": "-",
        "diagnostics": "job/fort.9",
        "log": "job/my log.txt",
        "run": "job/fort.11",
        "backup": "/b",
        "criteria": "job/fort.8",
        "mps": "job/m.mps",
    }
    assert files("recovery; modify; byrows; bycols; fbycols 15; mpsout") == {
        "model": "job/fort.3",
        "recovery": "job/fort.3",
        "edits": "job/fort.4",
        "by_rows": "-",
        "by_columns": "job/fort.15",
        "mps": "job/fort.13",
    }
    undone = "modify; byrows; bycols; mpsout; multi; nomodify; nobrows; nobycols; nompsout; nomulti"
    assert files(undone) == {"model": "job/fort.3"}


def test_hybrid_layout():
    text = f"c remark\r\nPRINT\r\n\r\n  Rome 1\r\n{'ROMXAMPLE 9.':<30}a remark\r\nnoprint\r\nro 2\r\n*\r\n"
    specification = parsed("\ufeff" + text.replace("  Rome 1", "\tparallel"))
    assert specification.settings == {"penalty_limit": 9, "penalty": 2}
    assert specification.parallel_rows and len(specification.echo) == 3
    assert (specification.defaults, specification.default_sense) == ({"method": "alm"}, "max")


@pytest.mark.parametrize(
    ("dialect", "statements", "words"),
    [
        ("hybrid", "fbyrows 9", "FBYROWS has no effect without BYROWS"),
        ("hybrid", "c nothing", "has no statements"),
        ("hybrid", "bign 1.e38", "BIGN is taken as 1e+30"),
        ("bpmpd", "BNDLOOP 5.; LAM .1; SMETHOD2 0.", "no effect here: BNDLOOP, SMETHOD2, LAM"),
    ],
)
def test_notices(dialect, statements, words):
    (notice,) = parsed(statements, dialect).notices
    assert words in notice


def test_stars_are_comments():
    statements = "*; * the base case; *; minimize; * tighter; feas 1e-7; *****; *; ro 2; *; c end"
    assert parsed(statements).settings == {"sense": "min", "primal_tolerance": 1e-7, "penalty": 2}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("ro 2\n*\nminimize", r"line 2: this \* could end the specification"),
        ("fmodify x.mod", "nothing applies them; add MODIFY, or NOMODIFY"),
        ("recovery a.run\nfinput 2", "FINPUT cannot be given too"),
        ("begin\nrhs a\nend\nthat is all\nmaximize", "line 5: this statement comes after end"),
        ("MINMAX -1.\nBEGIN\nNAME=p\nEND", "line 1: MINMAX is outside BEGIN and END"),
        pytest.param("a." * 20_000 + "a = 1", "line 1: has over 100 dotted parts", id="key"),
        pytest.param("[" + '"a" . ' * 9000 + "a]", "line 1: has over 100 dotted parts", id="table"),
        pytest.param("a = 1\n" * 30_000, "over 100,000 characters", id="long"),
    ],
)
def test_no_statement_is_dropped_and_no_file_is_endless(text, words):
    with pytest.raises(SpecError, match=words):
        parse_specification(text, "x.spec")


def test_hopdm_files():
    defaults = {"model": "job/mps", "log": "job/log", "solution": "job/sol", "summary": "job/fort.99"}
    assert files("MIN", "hopdm") == defaults
    named = files("MPS FILE    file.mps; Log l.txt; SOLUT FILE  my result", "hopdm")
    assert named == defaults | {"model": "job/file.mps", "log": "job/l.txt", "solution": "job/my result"}


def test_bpmpd_files(tmp_path):
    assert files("NAME p ! remark; STARTSOL old.out", "bpmpd") == {
        "model": "job/p",
        "start": "job/old.out",
        "solution": "job/p.out",
        "log": "job/p.log",
    }
    assert files("NAME p.mps; OUTPUT 0.; ITERLOG 1.", "bpmpd") == {
        "model": "job/p.mps",
        "summary": "job/p.out",
    }
    for name in "p.qps", "p.mps":
        (tmp_path / name).touch()
        specification = parse_specification(
            "maximize?\nBEGIN\nNAME=p\nEND\nName the model above.", tmp_path / "bpmpd.par"
        )
        assert specification.files == {"model": tmp_path / name}
    assert parsed("SETLAM -1.; LAM .25", "bpmpd").dense_share == 0.25


def test_toml():
    statements = (
        '# remark; model = "p.mps"; time-limit = 5; solution = "-"; [options]; nearest = "a"; relax = true'
    )
    assert parsed(statements, "toml").settings == {"time_limit": 5, "nearest": "job/a", "relax": True}
    assert files(statements, "toml") == {"model": "job/p.mps", "solution": "-"}


@pytest.mark.parametrize(
    ("dialect", "statements", "words"),
    [
        ("hybrid", "c fine; bycls", "line 2: 'bycls' is not a HYBRID statement; did you mean BYCOLS?"),
        ("hybrid", "romx 1; recovery 3", "must be the first"),
        ("hybrid", "NAME p; ROWS; COLUMNS; ENDATA", "not a specification"),
        ("hybrid", "romx", "ROMX: needs a value"),
        ("hybrid", "romx 1,5", "decimal point"),
        ("hybrid", "romx nan", "not a number"),
        ("hybrid", "romx -1", "ROMX: option penalty_limit cannot be"),
        ("hybrid", "miter 1.5", "whole number"),
        ("hybrid", "maxiter 50", "takes no value"),
        ("hybrid", "mrows many", "not a number"),
        ("hybrid", "finput 6", "standard output"),
        ("hybrid", "recovery 5", "cannot be kept"),
        ("hybrid", "finput ''", "not a path"),
        (
            "hopdm",
            "rows 1; persolve 6",
            "line 3: 'persolve' is not a HOPDM statement; did you mean presolve?",
        ),
        ("hopdm", "presolve 8", "from 0 to 7"),
        ("hopdm", "mps file", "needs a value"),
        ("bpmpd", "MAXITR 50.", "did you mean MAXITER?"),
        ("bpmpd", "MINMAX 0.", "not one of 1, -1"),
        ("bpmpd", "PRDARE 1.5", "PRDARE: option step_fraction"),
        ("toml", "begin; maximize", "has no end"),
        ("toml", "BEGIN; MINMAX 1.", "has no END"),
        ("toml", "method = ipm", "not valid TOML"),
        (
            "toml",
            "relax = true; metod = 1",
            "line 2: 'metod' is neither an option nor a file of a run; did you",
        ),
        ("toml", "threads = [1]", "threads cannot be"),
        ("toml", "model = 3", "give a path"),
        ("toml", 'model = "a"; recovery = "b"', "cannot be given too"),
        ("toml", "relax = true; [options]; relax = false", "twice"),
    ],
)
def test_faults(dialect, statements, words):
    with pytest.raises(SpecError) as caught:
        parse_specification(text_of(statements, dialect), "x.spec")
    (message,) = caught.value.args
    assert message.startswith("x.spec") and words in message


def test_faults_are_reported_together_up_to_fifty():
    with pytest.raises(SpecError) as caught:
        parsed("wrong\n" * 200)
    assert len(caught.value.args) == 50


def test_fuzzed_files_give_valid_options_or_a_clean_error():
    chance, accepted = random.Random(0), 0
    texts = [text_of("; ".join(chance.sample(list(EFFECTS[name]), 4)), name) for name in list(EFFECTS) * 20]
    texts += [
        'model = "p"\nrun = "r"\n[options]\nmethod = "alm"\nthreads = 2',
        "finput 3\nmodify\nfmodify x\n*",
    ] * 8
    words = [entry.keyword for statements in CLASSIC.values() for entry in statements]
    oddities = [
        "1e308",
        "-1e308",
        "0",
        "-1",
        "inf",
        "²",
        "\0",
        "=",
        "!",
        "*",
        "'",
        "",
        "\n",
        "end",
        "[",
        "9" * 5000,
    ]
    for _ in range(ROUNDS):
        lines = [line.split(" ") for line in chance.choice(texts).split("\n")]
        for line in chance.choices(lines, k=chance.randint(1, 2)):
            line[chance.randrange(len(line))] = chance.choice(chance.choice([words, oddities]))
        try:
            specification = parse_specification("\n".join(map(" ".join, lines)), "x.spec")
        except SpecError as error:
            assert all(message.startswith("x.spec") for message in error.args)
        else:
            Options().updated(specification.settings)
            accepted += 1
    assert accepted > ROUNDS / 50


def test_the_options_page_is_current():
    page = Path(__file__).parents[2] / "docs" / "options.md"
    assert page.read_text() == "\n".join(reference.page()).rstrip() + "\n", reference.__doc__
