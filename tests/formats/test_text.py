import bz2
import gzip
import lzma

import ncompress
import pytest

import hybrid
from hybrid.formats.streams.text import read_text
from specs import Options
from tests.formats.models import PLANS, assert_same, faults_of, notices_of, read_from, saved

PACKERS = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "compress": lambda data: ncompress.compress(data),
}
WAYS_TO_SAVE = {
    **{name: lambda text, pack=pack: pack(text.encode()) for name, pack in PACKERS.items()},
    **{name: lambda text, name=name: text.encode(name) for name in ("utf-8-sig", "utf-16", "cp1252")},
    **{
        name: lambda text, name=name: ("\ufeff" + text).encode(name)
        for name in ("utf-16-be", "utf-32-le", "utf-32-be")
    },
    "gzip twice": lambda text: gzip.compress(gzip.compress(text.encode("utf-16"))),
    "gzip in two members": lambda text: gzip.compress(text[:50].encode()) + gzip.compress(text[50:].encode()),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CRCRLF": lambda text: text.replace("\n", "\r\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "Ctrl-Z": lambda text: text + "\x1a\x1a",
    "no last newline": str.rstrip,
    "tabs": lambda text: text.replace(" ", "\t").replace("Problem\tname:\t", "Problem name: "),
    "non-breaking spaces": lambda text: text.replace(" ", "\u00a0"),
    "minus": lambda text: text.replace("-", "\u2212"),
    "en dash": lambda text: text.replace("-", "\u2013"),
    "decomposed accents": lambda text: text.replace("é", "e\u0301", 1),
    "blank lines": lambda text: "\n" + text.replace("\n", " \n\n"),
}


@pytest.mark.parametrize("way", WAYS_TO_SAVE)
def test_files_as_people_save_them(tmp_path, way):
    for clean in PLANS.values():
        text = clean.replace("chairs", "cafés_")
        assert_same(read_from(tmp_path, WAYS_TO_SAVE[way](text)), read_from(tmp_path, text))


def test_text_keeps_its_lines_and_the_dashes_in_names(tmp_path):
    path = saved(tmp_path, "\ufeffa\t\u20131e\u20133\r\n\r\n2020\u20132030\rb")
    assert read_text(path, Options()) == "a\t-1e-3\n\n2020\u20132030\nb\n"


def test_a_code_page_is_announced_and_can_be_named(tmp_path):
    data = PLANS["mps"].replace("chairs", "krzesła").encode("cp1250")
    assert "line 13: is not UTF-8" in notices_of(read_from(tmp_path, data))
    model = read_from(tmp_path, data, encoding="cp1250")
    assert (model.column_names[1], model.details.notices) == ("krzesła", ())
    assert faults_of(tmp_path, data, encoding="utf-8")[0].startswith("line 13: is not valid utf-8")
    assert "option encoding cannot be" in faults_of(tmp_path, data, encoding="hex")[0]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("木材", "shift_jis"), ("цена", "cp866"), ("\u2013x", "cp1252"), ("x\xa0", "cp1252")],
)
def test_a_guessed_code_page_makes_no_operator_or_blank(tmp_path, name, encoding):
    data = f"Maximize\n 3 x + {name}\nSubject To\n x + {name} <= 4\nEnd\n".encode(encoding)
    assert "set the option encoding" in faults_of(tmp_path, data)[-1]
    assert_same(read_from(tmp_path, data, encoding=encoding), read_from(tmp_path, data.decode(encoding)))


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-32-le"])
def test_wide_text_without_a_mark_is_read_once_its_encoding_is_named(tmp_path, encoding):
    text = PLANS["lp"].replace("chairs", "cafés")
    assert "without a byte-order mark" in faults_of(tmp_path, text.encode(encoding))[0]
    assert_same(read_from(tmp_path, text.encode(encoding), encoding=encoding), read_from(tmp_path, text))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("text", ["süd 5\n", "süd 15\n", "€ \u00d7 µ²\n", "Å;Größe\n1;2\n"])
def test_a_text_of_a_few_characters_gets_its_own_encoding(tmp_path, text, encoding):
    assert read_text(saved(tmp_path, text.encode(encoding)), Options()) == text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("shift", range(4))
def test_a_character_across_two_blocks_does_not_change_the_encoding(tmp_path, encoding, shift):
    text = "\\" + "x" * shift + "\N{HIGH VOLTAGE SIGN}\N{SEEDLING}" * 50_000 + "\n" + PLANS["lp"]
    assert read_from(tmp_path, text.encode(encoding)).details.notices == ()


def test_a_guessed_code_page_is_left_as_it_is(tmp_path):
    text = "low \u2013 high;\xa01\xad\n"
    assert read_text(saved(tmp_path, text.encode("cp1252")), Options()) == text


@pytest.mark.parametrize("padding", [0, 2**19])
def test_two_encodings_in_a_file_make_no_two_columns_of_one(tmp_path, padding):
    lines = "Minimize\n blé\n", "\n" * padding + "Subject To\n blé >= 1\nEnd\n"
    for first, second in ("utf-8", "cp1252"), ("cp1252", "utf-8"):
        assert "save it as UTF-8" in faults_of(tmp_path, lines[0].encode(first) + lines[1].encode(second))[0]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b" \n", "is empty"),
        (b"shopping list\n", "is not recognised"),
        (b"ROWS\n\x1a\nENDATA\n", "line 2: holds a Ctrl-Z"),
        (b"ROWS\n\0\nENDATA\n", "line 2: holds a zero byte"),
        (b"PK\x03\x04", "is a zip archive"),
        (b"\x1f\x9d\xff\xff\xff", "its compress data is damaged"),
        *[
            (PACKERS[name](b"ROWS\n" * 99)[:-9], f"its {name} data is damaged")
            for name in ("gzip", "bzip2", "xz")
        ],
    ],
    ids=range(9),
)
def test_faults(tmp_path, data, message):
    assert faults_of(tmp_path, data)[0].startswith(message)


@pytest.mark.parametrize("pack", [bytes, *PACKERS.values()])
def test_the_size_limit_counts_decompressed_bytes(tmp_path, pack):
    text = (PLANS["mps"] + "\n" * 20_000).encode()
    assert "raise max_file_size" in faults_of(tmp_path, pack(text), max_file_size=len(text) - 1)[0]
    assert read_from(tmp_path, pack(text), max_file_size=len(text)).name == "plan"


def test_the_line_limit(tmp_path):
    text = PLANS["mps"].replace("ROWS", "*" * 200 + "\nROWS")
    assert faults_of(tmp_path, text, max_line_length=199)[0].startswith("line 5: is longer than 199 bytes")
    assert read_from(tmp_path, text, max_line_length=200).name == "plan"


def test_control_characters_do_not_reach_a_message(tmp_path):
    with pytest.raises(hybrid.InputError) as caught:
        read_from(tmp_path, PLANS["mps"].replace("chairs    balance", "chairs    \x1b[2Jabc"))
    assert "\\x1b[2Jabc" in str(caught.value) and "\x1b" not in str(caught.value)
