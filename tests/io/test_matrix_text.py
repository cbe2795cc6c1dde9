import io
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from skrf_zim._base.limits import MAX_PORTS
from skrf_zim.errors import ZimError, ZimWarning
from skrf_zim.io.matrix.from_text import parse_matrix

# Not symmetric, so that a transposed reading shows.
MATRIX = np.array([[0.5, -0.25j], [1 + 2j, 0]])


@pytest.mark.parametrize(
    "text",
    [
        "0.5,-0.25i\n1+2i,0",
        "0.5, -0.25j\r\n(1+2j), 0\r\n",
        "0.5\t−0.25i\n1 + 2i\t0",
        "0.5 -0.25i\n1 + 2i   0",
        " (0.5 +0j) ( -0.25j )\n(1 +2j) 0",
        "0.5 ∠ 0°  0.25 ∠ -90 deg\n1+2i 0",
        "0,5;-0,25i\n1+2i;0",
        "0,5\t-0,25i\n1+2i\t0",
        "0,5 -0,25i\n1+2i 0",
        "0,500;-0,250i\n1,000+2,000i;0,000",
        '"0,5","-0,25i"\n"1+2i","0"',
        '"0.5" "-0.25i"\n"1 + 2i" "0"',
        "“0.5”,'-0.25i\n‘1+2i’,0",
        "\ufeffsep=;\n0.5;-0.25i;;\n;;;\n\n1+2i;0;;",
        ",,0.5,-0.25i\n,,1+2i,0",
        "0.5 -0.25i; 1+2i 0",
        "0.5, -0.25i;\n1+2i, 0;",
        "[0.5 -0.25i; 1 + 2i 0]",
        "% a remark\nS = [0.5, ...\n -0.25i % row [1]\n 1+2i, 0\n];",
        "My coupler\n[0.5,-0.25i;1+2i,0]",
        "[[0.5, -0.25j], [1+2j, 0]]",
        "s = np.array([\n  [0.5, -0.25j],\n  [1 + 2j, 0],\n], dtype=complex)",
        "S =\n\n   0.5000 + 0.0000i   0.0000 - 0.2500i\n   1.0000 + 2.0000i   0.0000 + 0.0000i",
        "3 dB coupler\n0.5 -0.25i\n1+2i 0",
        "Exported 2024-01-02 10:00\n0.5 -0.25i\n1+2i 0",
        "Hybrid 90\nP1 0.5 -0.25i\nP2 1+2i 0",
        "2x2 router [S], rev. 3\n0.5,-0.25i\n1+2i,0\nMeasured in the lab",
        "# a remark\n0.5,-0.25i # first row\n1+2i,0",
        "Port 1,Port 2\n0.5,-0.25i\n1+2i,0",
        "Title\n,Port 1,Port 2\nPort 1,0.5,-0.25i\nPort 2,1+2i,0",
        "Port 1  Port 2\nPort 1  0.5  -0.25i\nPort 2  1+2i  0",
        "S;in;out\nin;0,5;-0,25i\nout;1+2i;0",
        ",0,1\n0,0.5,-0.25i\n1,1+2i,0",
        "Port,1,2\n1,0.5,-0.25i\n2,1+2i,0",
        "   1  2\n1  0.5 -0.25i\n2 1+2i 0",
        "1,2\n0.5,-0.25i\n1+2i,0",
        "0,1\n0.5,-0.25i\n1+2i,0.0",
        "{{0.5, -0.25 I}, {1 + 2 I, 0}}",
        "s = {{5.*^-1, 0. - 0.25 I},\n {1. + 2. I, 0}};",
        "(0.5,0) (0,-0.25)\n(1,2) (0,0)",
        "(0.5, 0), (0, -2.5e-1)\n(1, 2), (0, 0)",
        "S =\n\n Column 1:\n\n 0.5\n 1 + 2i\n\n Column 2:\n\n 0 - 0.25i\n 0",
        "0.5;-0.25i;input side\n1+2i;0",
        ",P1,P2,Notes,By\nP1,0.5,-0.25i,ok,me\nP2,1+2i,0,,me",
        "Y junction, Z0 = 50 ohm\n0.5 -0.25i\n1+2i 0",
        "# isolation in dB is poor; reference impedance 50\n0.5 -0.25i\n1+2i 0",
        "y_splitter = [0.5 -0.25i; 1+2i 0]",
        "data.S_z0 = [0.5 -0.25i; 1+2i 0]",
        "T = [0.5 -0.25i; 1+2i 0]",
    ],
)
def test_forms_of_one_matrix(text):
    assert_array_equal(parse_matrix(text), MATRIX)


@pytest.mark.parametrize(
    ("text", "matrix"),
    [
        ("0.5i", [[0.5j]]),
        ("[-1]", [[-1]]),
        ("i -i\n-i i", [[1j, -1j], [-1j, 1j]]),
        ("0,1\n1,0", [[0, 1], [1, 0]]),
        ("1,2\n2,1", [[1, 2], [2, 1]]),
        ("0,1;1,0", [[0, 1], [1, 0]]),
        ("0,1;1,0\n1,0;0,1", [[0.1, 1], [1, 0.1]]),
        ("[0 -1i; 0 -1i]", [[0, -1j], [0, -1j]]),
        ("S (dB)\n-20 dB @ 90  0\n0 -20dB", [[0.1j, 0], [0, 0.1]]),
    ],
)
def test_texts_that_could_be_taken_otherwise(text, matrix):
    assert_array_equal(parse_matrix(text), matrix)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" \n,,\n", "no matrix"),
        ("0,1,0\n1,0,0", "2 x 3, not square"),
        ("0,1\n1,0\n1,1", "3 x 2, not square"),
        ("0 0 1 0\n1 0 0 0", "real and imaginary part"),
        ("0 1\n1", "row 2 has 1 of 2"),
        ("0,1\n1,0\n5", "row 3 has 1 of 2"),
        ("P1,0,1\nP2,1,0\n5", "Row 1, column 1"),
        ("0,1", "not square"),
        ("0,,1\n1,0,0\n0,1,0", "Row 1, column 2 is empty"),
        (",1\n1,0", "Row 1, column 1 is empty"),
        (",,0.5,-\n5i\n,,;+2i,0", "Row 1"),
        ("0,x\n1,0", "Row 1, column 2: 'x'"),
        ("0,1\n1,O", "Row 2, column 2: 'O'"),
        ("#DIV/0!,1\n1,0", "Row 1, column 1: '#DIV/0!'"),
        ("nan,1\n1,0", "Row 1, column 1: 'nan' is not a finite"),
        ("1/sqrt(2) 1/sqrt(2)\n1/sqrt(2) 1/sqrt(2)", "expressions"),
        ("1,000;0\n0;1,000", "decimals or thousands"),
        ("0.5;0,5\n0,5;0.5", "one decimal mark"),
        ("[1 1; 1 -1]/sqrt(2)", "any factor"),
        ("S = 0.5*[\n1 1\n1 -1\n]", "any factor"),
        ("[0 1i; 1i 0]'", "transpose"),
        ("[0 1; 1 0", "Close them"),
        ("[[0, 1], 2, [1, 0]]", "do not enclose rows"),
        ("1/sqrt(2) *\n[1 1; 1 -1]", "a factor"),
        ("S =\n 1.0e-03 *\n 1 2\n 2 1", "1.0e-03"),
        ("1 1\n1 -1\ntimes 0.5", "factor"),
        ("S in dB\n-20 -3\n-3 -20", "in dB"),
        ("re,im\n0,1\n1,0", "not ports"),
        ("Freq [GHz],S11\n1,0.5\n2,0.4", "not ports"),
        ("t (s),S11\n0,0.5\n0.1,0.4", "not ports.*sweep"),
        ("# f S11 S21\n9 0.1 0.9\n10 0.1 0.9\n11 0.1 0.9", "frequencies or times.*Touchstone"),
        pytest.param("1 0.1 0.2\n" * 500, "500 rows.*Touchstone", id="long sweep"),
        ("Zmat = np.array([[50, 25], [25, 50]])", "Z-parameters.*z2s"),
        ("myY =\n0 0.02i\n0.02i 0", "Y-parameters"),
        ("% admittance matrix\n0 0.02i\n0.02i 0", "Y-parameters"),
        ("Z (ohm)\n50 25\n25 50", "Z-parameters"),
        ("Y,P1,P2\nP1,0,0.02i\nP2,0.02i,0", "Y-parameters"),
        ("Z11,Z12\n1,0.5\n0.5,1", "Z-parameters"),
        ("0 1i\n1i 0\n# T-parameters of a line", "T-parameters"),
        ("Chain matrix\n0 1i\n1i 0", "ABCD-parameters.*a2s"),
        ("# name: Y\n# type: complex matrix\n(0,0) (0,2)\n(0,2) (0,0)", "Y-parameters"),
        ("# name: f\n10\n# name: S\n0 1\n1 0", "holds f, S"),
        ("SdB = [-0.5 -1; -1 -0.5]", "decibels"),
        ("# levels in dB\n-20 -1\n-1 -20", "decibels"),
        ("P2,P1\n0.1,1\n1,0.2", "not in order"),
        (",in,out\nout,1,0\nin,0,1", "not in order"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(ZimError, match=message):
        parse_matrix(text)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("% from the Z-matrix\nS = [0 1; 1 0]", "also speaks of S"),
        ("S_mag = [0 1; 1 0]", "only one part"),
    ],
)
def test_a_doubt_about_the_meaning_is_said(text, note):
    with pytest.warns(ZimWarning, match=note):
        assert_array_equal(parse_matrix(text), [[0, 1], [1, 0]])


@pytest.mark.parametrize("size", [1, 2, 5])
def test_reads_what_numpy_prints_and_saves(size):
    rng = np.random.default_rng(size)
    matrix = (rng.normal(size=(size, size)) + 1j * rng.normal(size=(size, size))).round(6)
    matrix[0, 0] = 1j  # which numpy pads with spaces
    texts = [str(matrix), repr(matrix), str(matrix.tolist())]
    for delimiter in " ,\t;":
        file = io.StringIO()
        np.savetxt(file, matrix, delimiter=delimiter, header="my target")
        texts.append(file.getvalue())
    for text in texts:
        assert_allclose(parse_matrix(text), matrix, rtol=0, atol=1e-12)


def test_the_limit_on_ports():
    def zeros(size):
        return "\n".join([",".join("0" * size)] * size)

    assert parse_matrix(zeros(MAX_PORTS)).shape == (MAX_PORTS, MAX_PORTS)
    with pytest.raises(ZimError, match="Too many ports"):
        parse_matrix(zeros(MAX_PORTS + 1))
    with pytest.raises(ZimError, match="too long"):
        parse_matrix(zeros(2000))


PIECES = [*"0012.,,;;  \t\n\n+-ie[]()\"'@#%", "P1", "dB", "0.5", "1,000", "S = ", "..."]


@settings(max_examples=400)
@given(st.text(max_size=20) | st.lists(st.sampled_from(PIECES), max_size=16).map("".join))
def test_any_text_is_a_finite_square_matrix_or_our_error(text):
    with suppress(ZimError):
        matrix = parse_matrix(text)
        assert matrix.shape == (len(matrix), len(matrix))
        assert matrix.size and np.isfinite(matrix).all()


@given(
    st.lists(st.lists(st.sampled_from(["0", "1", "-0.5", "1i"]), min_size=1), min_size=1),
    st.sampled_from([",", ";", "\t", " "]),
)
def test_no_value_is_ever_dropped(rows, delimiter):
    with suppress(ZimError):
        matrix = parse_matrix("\n".join(map(delimiter.join, rows)))
        assert matrix.size == sum(map(len, rows))
