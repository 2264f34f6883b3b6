import math

import numpy as np
import pytest

from sim.errors import InputError
from sim.tables import read_table

CLEAN = "t [ms],F [N]\n0,1.5\n0.5,-2.25\n1,1200.5\n"
VALUES = [[0, 1.5], [0.5, -2.25], [1, 1200.5]]


@pytest.mark.parametrize(
    "data",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace(",", ";").replace(".", ",").encode(),
        CLEAN.replace(",", "|").encode(),
        CLEAN.replace(",", "   ").encode(),
        CLEAN.replace("-", "\u2212").replace("1200", "1\u00a0200").encode(),
        CLEAN.replace("1200.5", '"1,200.5"').encode(),
        CLEAN.replace("\n", ",\n\n").encode(),
        f"Scope 7, channel 1\nPoints,3\n\n{CLEAN}Total,1199.75\n".encode(),
        f"sep=;\n{CLEAN.replace(',', ';')}".encode(),
        b't (ms),F (N)\n"0","1,5"\n"0,5","-2,25"\n"1","1200,5"\n',
        b"t;F\nms;N\n0;1,5\n5e-1;-2,25\n1;1.200,5\n",
        b"t_ms,F / N\n0,+1.5\n.5,-2.25\n1.,1.2005E+03",
    ],
    ids=range(13),
)
def test_a_table_saved_another_way_is_the_same(data):
    table = read_table(data, "a.csv")
    assert (table.names, table.units, table.values.tolist()) == (["t", "F"], ["ms", "N"], VALUES)


def test_a_cyrillic_header_in_its_windows_encoding():
    table = read_table("Время, мс;Сила, Н\n0;1,5\n1;2\n".encode("cp1251"), "a.csv")
    assert (table.names, table.units) == (["Время", "Сила"], ["мс", "Н"])


def test_no_header_and_an_empty_cell():
    table = read_table(b"0,1\n1,\n2,3\n", "a.csv")
    assert table.names == ["column 1", "column 2"]
    np.testing.assert_equal(table.values, [[0, 1], [1, math.nan], [2, 3]])


@pytest.mark.parametrize(
    ("data", "line", "message"),
    [
        (b"t;x\n0;1,200\n1;2,400\n", 2, "ambiguous"),
        (b"t,x\n0,0,1,5\n0,5,2,5\n", 1, "semicolons"),
        (b"t,x\n0,1\n1,2o\n2,3\n", 3, "not a number"),
        (b"t,x\n0,1\n1,1e999\n", 3, "finite"),
        (b"just words\n", None, "no row of numbers"),
        (b"", None, "no row of numbers"),
        (b"PK\x03\x04", None, "workbook"),
    ],
)
def test_what_cannot_be_read_is_placed(data, line, message):
    with pytest.raises(InputError, match=message) as caught:
        read_table(data, "a.csv")
    assert (caught.value.problems[0].file, caught.value.problems[0].line) == ("a.csv", line)
