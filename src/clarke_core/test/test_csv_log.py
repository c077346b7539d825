import numpy as np
import pytest

from clarke_core import ClarkeError
from clarke_core._formats.files import Column, read_csv, write_csv

COLUMNS = [Column("tip_x", scale=1e-3), Column("a", scale=1e-3)]
PLAIN = "a,note,tip_x\n1.5,ok,-2\n0.001,ok,4.25\n"


@pytest.fixture
def read(tmp_path):
    def from_text(text, encoding="utf-8"):
        (tmp_path / "log.csv").write_bytes(text.encode(encoding))
        return read_csv(tmp_path / "log.csv", COLUMNS)

    return from_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        PLAIN.replace("\n", "\r\n").replace("ok", "größer"),
        PLAIN.replace(",", ";").replace(".", ","),
        PLAIN.replace(",", "\t"),
        "Trial 3, left arm\n\n" + PLAIN.replace("\n", "\n,,\n\n"),
        PLAIN.upper().replace("0.001", "1E-3"),
        PLAIN.replace("1.5", "0.15 cm"),
        "# a, note, tip_x\n1.5 ok -2\n0.001 ok 4.25\n",
    ],
)
def test_logs_as_people_save_them(read, text, encoding):
    np.testing.assert_allclose(read(text, encoding), [[-2e-3, 1.5e-3], [4.25e-3, 1e-6]])


def test_dropouts_are_marked(read):
    values = read(PLAIN + "1,ok,\nNaN,ok,1\n1,ok,#N/A\n1,o")
    assert np.isnan(values).any(axis=1).tolist() == [False] * 2 + [True] * 4


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (PLAIN.replace("tip_x", "tipx"), "log.csv:1: .*'tip_x'.*did you mean 'tipx'"),
        (PLAIN.replace("note", "a"), "twice"),
        (PLAIN.replace("4.25", "four"), ":3: tip_x is 'four'"),
        (PLAIN.replace("4.25", "4,25"), ":3: the row has 4 cells"),
        (PLAIN.replace("4.25", '"4,250"'), "ambiguous"),
        ("a,tip_x\n", "no rows"),
        ("a,tip_x\nmm,mm\n1,2\n", ":2: tip_x is 'mm'"),
        ("1,2\n3,4\n", "log.csv:1: there is no header"),
    ],
)
def test_mistakes_are_named(read, text, words):
    with pytest.raises(ClarkeError, match=words):
        read(text)


def test_numbers_are_written_at_full_precision(tmp_path):
    values = np.random.default_rng(0).normal(size=(5, 2))
    write_csv(tmp_path / "log.csv", ["a", "b"], values)
    assert np.array_equal(read_csv(tmp_path / "log.csv", [Column("a"), Column("b")]), values)


def test_full_width_numbers_are_in_the_columns_unit(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("a\n\uff0d\uff12\uff0e\uff15\n", encoding="utf-8")
    assert read_csv(path, [Column("a", scale=1e-3)]).tolist() == [[-0.0025]]
