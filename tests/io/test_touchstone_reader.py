from contextlib import suppress

import numpy as np
import pytest
import skrf
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from skrf_zim._base import files
from skrf_zim.errors import ZimError, ZimWarning
from skrf_zim.io.touchstone import reader
from skrf_zim.io.touchstone.reader import read_touchstone
from skrf_zim.io.touchstone.syntax import scan
from support import DATA, network_from

# Two-port data runs S11, S21, S12, S22.
DATA_LINE = "2.245 0.1 0 0.2 90 0.3 180 0.4 -90"
S = np.array([[0.1, -0.3], [0.2j, -0.4j]])
PLAIN = f"! 25 °C\n# GHz S MA R 50\n{DATA_LINE}\n"


def version_2(nports, keywords, data, options="# GHz S RI R 50", points=1):
    return (
        f"[Version] 2.0\n{options}\n[Number of Ports] {nports}\n"
        f"[Number of Frequencies] {points}\n{keywords}\n[Network Data]\n{data}\n[End]\n"
    )


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("touchstone")

    def read(text, name="a.s2p"):
        (folder / name).write_bytes(text.encode() if isinstance(text, str) else text)
        return read_touchstone(folder / name)

    return read


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        PLAIN.encode("utf-8-sig"),
        PLAIN.encode("utf-16"),
        PLAIN.encode("utf-16-be"),
        PLAIN.encode("cp1252"),
        f"! 測定\n#\n{DATA_LINE}".encode("shift_jis"),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace("\n", "\r\n\r\n").replace(" ", "\t"),
        PLAIN.replace(".", ","),
        PLAIN.replace("-", "−"),
        f"#r 50 ma ghz s ! any order\n{DATA_LINE} ! a remark",
        f"# S\n{DATA_LINE}",
        "# RI MHz\n2245 0.1 0 0 0.2 -0.3 0 0 -0.4",
        "# kHz DB\n2.245E+006 -20 0 -13.979400086720377 90\n-10.457574905606752 180 "
        "-7.958800173440752 -90",
        f"! Port Impedance is 75 ohm\n! Port[7] = x\n! gamma 1 2\n{PLAIN}! Port impedance ok",
        f"{PLAIN}! noise\n1 0.5 0.3 40 0.2\n3 0.6 0.3 50 0.2",
        f"{PLAIN}2.245 0.5 0.3 40 0.2",
        version_2(2, "[Two-Port Data Order] 21_12", DATA_LINE, "#"),
        version_2(2, "[two-port data order] 12_21 ! not 21_12", "2.245 .1 0 -.3\n0 0 .2 0 -.4"),
        version_2(
            2,
            "[Two-Port Data Order] 21_12\n[Number of Noise Frequencies] 1\n[Reference]\n50\n50\n"
            "[Begin Information]\n[Anything] 1 2\n3\n[End Information]",
            f"{DATA_LINE}\n[Noise Data]\n4 0.7 0.6 69 19",
            "# R 75",
        ),
    ],
    ids=lambda _: "",
)
def test_forms_of_one_network(read, text):
    network = read(text)
    assert_array_equal(network.f, [2.245e9])
    assert_allclose(network.s, [S], atol=1e-15)
    assert_array_equal(network.z0, [[50, 50]])


@pytest.mark.parametrize("name", ["A.S2P", "a.b.s2p", "a.ts", "a.txt"])
def test_any_name(read, name):
    assert_allclose(read(PLAIN, name).s, [S], atol=1e-15)


@pytest.mark.parametrize("order", ["12_21", "21_12"])
@pytest.mark.parametrize("layout", ["Lower", "Upper"])
def test_triangular_two_port(read, layout, order):
    keywords = f"[Two-Port Data Order] {order}\n[Matrix Format] {layout}"
    assert_array_equal(read(version_2(2, keywords, "1 1 0 2 0 3 0")).s, [[[1, 2], [2, 3]]])


@pytest.mark.parametrize(
    ("layout", "matrix"),
    [("Lower", [[1, 2, 4], [2, 3, 5], [4, 5, 6]]), ("Upper", [[1, 2, 3], [2, 4, 5], [3, 5, 6]])],
)
def test_triangular_three_port_with_a_reference_for_each_port(read, layout, matrix):
    keywords = f"[Reference] 50 75\n10\n[Matrix Format] {layout}"
    network = read(version_2(3, keywords, "1 1 0 2 0 3 0 4 0 5 0 6 0"), "a.ts")
    assert_array_equal(network.s, [matrix])
    assert_array_equal(network.z0, [[50, 75, 10]])


# 100 ohm in series between 50 ohm ports, and 25 ohm across them.
SERIES, SHUNT = [[0.5, 0.5], [0.5, 0.5]], [[-0.5, 0.5], [0.5, -0.5]]


@pytest.mark.parametrize(
    ("parameter", "normalised", "in_si_units", "s"),
    [
        ("Y", (0.5, -0.5, -0.5, 0.5), (0.01, -0.01, -0.01, 0.01), SERIES),
        ("Z", (0.5, 0.5, 0.5, 0.5), (25, 25, 25, 25), SHUNT),
        ("H", (0, -1, 1, 2), (0, -1, 1, 0.04), SHUNT),
        ("G", (2, 1, -1, 0), (0.04, 1, -1, 0), SHUNT),
        ("H", (2, -1, 1, 0), (100, -1, 1, 0), SERIES),
    ],
)
def test_only_version_1_normalises_other_parameters(read, parameter, normalised, in_si_units, s):
    def data(values):
        return "1 " + " ".join(f"{value} 0" for value in values)

    options = f"# GHz {parameter} RI R 50"
    old = read(f"{options}\n{data(normalised)}")
    new = read(version_2(2, "[Two-Port Data Order] 21_12", data(in_si_units), options))
    for network in (old, new):
        assert_allclose(network.s, [s], atol=1e-12)
        assert_array_equal(network.z0, [[50, 50]])


@pytest.mark.parametrize("parameter", "zygh")
def test_other_parameters_with_a_reference_for_each_port(read, parameter):
    network = skrf.Network(f=[1e9], s=[S], z0=[[20, 75]])
    data = " ".join(f"{v.real} {v.imag}" for v in getattr(network, parameter).ravel())
    keywords = "[Two-Port Data Order] 12_21\n[Reference] 20 75"
    text = version_2(2, keywords, f"1 {data}", f"# {parameter} RI")
    assert_allclose(read(text).s, [S], atol=1e-12)


def test_a_zero_in_decibels(read):
    assert read("# DB\n1 -inf 0", "a.s1p").s[0, 0, 0] == 0


@pytest.mark.parametrize(
    "comments",
    [
        "! Gamma ! 0 1 0 2\n! 0 3\n! Port Impedance51 1\n!  52 -2",
        "! Port Impedance 51 1 0 0\n! 0 0 52 -2\n! Gamma 0 1\n! 0 2",
    ],
)
def test_port_impedances_in_hfss_comments(read, comments):
    network = read(f"# GHZ S MA\n{DATA_LINE}\n{comments}")
    assert_array_equal(network.z0, [[51 + 1j, 52 - 2j]])
    assert network.s_def == "traveling"


def test_reads_scikit_rf_files_with_complex_references(tmp_path):
    frequency = skrf.Frequency.from_f([1e9, 2e9], unit="Hz")
    z0 = [[50 + 5j, 60], [51 + 5j, 61]]
    skrf.Network(frequency=frequency, s=[S, S], z0=z0, s_def="pseudo").write_touchstone(
        tmp_path / "a.s2p", write_z0=True
    )
    network = read_touchstone(tmp_path / "a.s2p")
    assert_array_equal(network.z0, z0)
    assert network.s_def == "pseudo"


def test_a_falling_sweep_is_sorted_and_not_taken_for_noise(read):
    network = read(f"{PLAIN}1 0 0 1 0 1 0 0 0")
    assert_array_equal(network.f, [1e9, 2.245e9])
    assert_allclose(network.s, [[[0, 1], [1, 0]], S], atol=1e-15)


@pytest.mark.parametrize(
    ("text", "name", "note", "s"),
    [
        ("#\n1 0.5 0\n1 0.501 0", "a.s1p", "come twice", [[0.5]]),
        ("# R 0\n1 0.5 0", "a.s1p", "not renormalised", [[0.5]]),
        ("# Z RI R 1\n1 3 0", "a.s1p", "normalised to 1 ohm", [[0.5]]),
        (version_2(2, "", DATA_LINE, "#"), "a.ts", "Two-Port Data Order", S),
        (version_2(2, "[Two-Port Data Order] S21_S12", DATA_LINE, "#"), "a.ts", "as 21_12", S),
        (version_2(2, "[Two-Port Data Order] 12-21", DATA_LINE, "#"), "a.ts", "as 12_21", S.T),
        (version_2(1, "", "1 0.5 0").replace("2.0", "2"), "a.ts", "as 2.0", [[0.5]]),
        (f"# MA\n# RI\n{DATA_LINE}", "a.s2p", "Line 2 is a second option line", S),
        (f"# MA\n{DATA_LINE}\n# the end", "a.s2p", "Line 3 is a second option line", S),
    ],
)
def test_what_is_assumed_is_said(read, text, name, note, s):
    with pytest.warns(ZimWarning, match=note):
        assert_allclose(read(text, name).s, [s], atol=1e-15)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no network data"),
        (DATA_LINE, "line 1: data comes before any option line"),
        (f"# GHz S MAG\n{DATA_LINE}", "'mag' does not belong"),
        (f"# GHz MHz\n{DATA_LINE}", "both ghz and mhz"),
        (f"# ms S MA\n{DATA_LINE}", "'ms' makes this a time sweep"),
        (f"# dBm S DB R 50\n{DATA_LINE}", "power sweep"),
        ("#\n1 0.1 0 0.2 90\n2 0.1 0 0.2 90", "every frequency has 2 pairs"),
        (PLAIN.replace("0.3", "1_0"), "'1_0' is not a finite number"),
        (PLAIN.replace("2.245", "1e" + "9" * 5000), "not a frequency"),
        (version_2(2, "[Two-Port Data Order] 11_22", DATA_LINE), "Use 12_21 or 21_12"),
        (f"# R -50\n{DATA_LINE}", "not positive"),
        (f"# R 50 60 70\n{DATA_LINE}", "3 reference impedances for 2 ports"),
        (f"{PLAIN}3 0.1 0 0.2 90", "line 4: this frequency has 4 numbers, but a 2-port needs 8"),
        ("#\n1 0.1 0 0.2 90", "not a square matrix"),
        ("#\n1 0.1 0\n2 0.2 0\n3 0.3 0", "name says 2 ports.*1-port"),
        (PLAIN.replace("0.3", "nan"), "line 3: 'nan' is not a finite number"),
        (PLAIN.replace("0.3", "1e999"), "line 3: a value is not finite"),
        (PLAIN.replace("2.245", "-2"), "not a frequency"),
        (PLAIN.replace("2.245", "2,245"), "both decimal points and commas"),
        ("# MHz\n1,000 0 0 1 0 1 0 0 0", "decimals or thousands"),
        (f"{PLAIN}2.245 0 0 1 0 1 0 0 0", "lines 3 and 4 give different data for 2.245 GHz"),
        (f"{PLAIN}1 0.5 0.3 40 0.2\n3 0 0 1 0 1 0 0 0", "noise data has 5 numbers"),
        (f"{PLAIN}! Port Impedance 50 0", "has 2 numbers, not 4"),
        ("# Z RI R 50\n1 -1 0 0 0 0 0 -1 0", "no finite S"),
        ("[Version] 2.0\n#\n[Number of Ports] 2\n[Reference] 50", "no network data"),
        (version_2(2, "[Reference] 50", DATA_LINE), "must list 2 impedances"),
        (version_2(2, "[Reference] 50 50 50", DATA_LINE), "must list 2 impedances"),
        (version_2(2, "", DATA_LINE, points=2), "is 2, but there are 1"),
        (version_2(1, "", DATA_LINE), "1-port needs 2"),
        (version_2(10**9, "", DATA_LINE), "Too many ports"),
        (version_2(2, "[Mixed-Mode Order] D1,2 C1,2", DATA_LINE), "mixed-mode"),
        (version_2(2, "[Matrix Format] Diagonal", DATA_LINE), "full or lower or upper"),
        (version_2(2, "[Matrix Fromat] Lower", DATA_LINE), "Did you mean 'matrix format'"),
        (version_2(2, "", DATA_LINE).replace("2.0", "3.0"), "2.0 or 2.1"),
        (version_2(2, "", DATA_LINE).replace("[Version] 2.0", ""), "needs '.Version. 2.0'"),
        (version_2(2, "", DATA_LINE) * 2, "more after"),
    ],
    ids=lambda _: "",
)
def test_refusals_name_the_file_and_the_cause(read, text, message):
    with pytest.raises(ZimError, match=f"a.s2p: .*{message}"):
        read(text)


@pytest.mark.parametrize(("hertz", "unit"), [(10e9, "GHz"), (45e6, "MHz"), (50, "Hz")])
def test_plots_get_a_unit_that_suits_the_frequencies(read, hertz, unit):
    network = read(f"# Hz RI\n{0.999 * hertz} 0 0\n{hertz} 0 0", "a.s1p")
    assert network.frequency.unit == unit
    assert_array_equal(network.f, [0.999 * hertz, hertz])


def test_a_file_of_many_blocks_is_read_whole_and_its_lines_are_counted(read, monkeypatch):
    monkeypatch.setattr(files, "_BLOCK", 50)
    monkeypatch.setattr(reader, "_VALUES_AT_ONCE", 7)
    lines = ["! 25 °C", "# MA", *(f"{k} 0.1 0 0.2 90\r\n0.3 180 0.4 -90" for k in range(1, 31))]
    network = read("\r\n".join(lines).encode("cp1252"))
    assert_array_equal(network.f, 1e9 * np.arange(1, 31))
    assert_allclose(network.s, [S] * 30, atol=1e-15)
    assert network.comments.strip() == "25 °C"
    with pytest.raises(ZimError, match="line 63: 'x'"):
        read("\n".join([*lines, "x"]))


def outcome(text, block):
    """What the scanner makes of `text`, if it comes in blocks of `block` lines."""
    lines = text.splitlines(keepends=True)
    try:
        found = scan(("".join(lines[k : k + block]) for k in range(0, len(lines), block)), "a")
    except ZimError as error:
        return str(error)
    return found.lines.tolist(), found.hertz.tolist(), found.numbers.tolist()


@settings(max_examples=200)
@given(
    st.sampled_from(["# Hz RI", "# GHz RI", "[Version] 2.0\n# MHz\n[Number of Ports] 2"]),
    st.sampled_from(
        ["{} 1 2 3 4 5 6 7 8\n", "{}.1 1 2\n3 4 5 6\n\n 7 8\n", "{}E1 1 2 3 4\n5 6 7 8\n"]
    ),
    st.integers(1, 9),
    st.integers(50, 300),
    st.sampled_from(["", " ", "\n", " 1 ", " 1 1 ", "-", "e", "\n1 1 1 1 1\n", "e999"]),
)
def test_a_block_taken_at_once_gives_what_its_lines_give(head, record, block, place, typo):
    data = "".join(record.format(k) for k in range(1, 16))
    text = f"{head}\n{data[:place]}{typo}{data[place:]}"
    assert outcome(text, block) == outcome(text, 1000)


def assert_read_as_scikit_rf_reads(path):
    ours, theirs = read_touchstone(path), network_from(path)
    assert_allclose(ours.f, theirs.f, rtol=1e-15)
    assert_allclose(ours.s, theirs.s, rtol=0, atol=1e-15)
    assert_array_equal(ours.z0, theirs.z0)


@pytest.mark.parametrize("name", ["triangle_multicast.s3p", "lumped_sorter.s6p"])
def test_reference_spectra(name):
    assert_read_as_scikit_rf_reads(DATA / name)


def test_files_from_other_tools(samples):
    paths = sorted(samples.iterdir())
    assert paths
    for path in paths:
        assert_read_as_scikit_rf_reads(path)


WHOLE_FILES = [
    f"{PLAIN}! Port Impedance 50 0 50 0\n1 0.5 0.3 40 0.2",
    version_2(2, "[Reference] 50 75\n[Matrix Format] Lower", "1 1 0 2 0 3 0", "# Y DB"),
]
PIECES = [*"0-,.e!#[] \n", "", "-inf", "e400", "e307", "9999", "H", "[End]", "[Noise Data]"]


@pytest.mark.filterwarnings("ignore::skrf_zim.errors.ZimWarning")
@settings(max_examples=300)
@given(
    st.sampled_from(WHOLE_FILES),
    st.lists(st.tuples(st.integers(0, 170), st.integers(0, 3), st.sampled_from(PIECES))),
)
def test_a_damaged_file_is_a_finite_network_or_our_error(read, text, edits):
    for start, length, piece in edits[:3]:
        text = text[:start] + piece + text[start + length :]
    with suppress(ZimError):
        network = read(text)
        assert all(np.isfinite(part).all() for part in (network.f, network.s, network.z0))
