import re

import numpy as np
import pytest
import skrf
from numpy.testing import assert_allclose, assert_array_equal
from SignalIntegrity.Lib.SParameters import SParameterFile

from skrf_zim.errors import ZimError, ZimWarning
from skrf_zim.io.touchstone.reader import read_touchstone
from skrf_zim.io.touchstone.writer import check_touchstone_path, write_touchstone
from support import network_from

# Neighbouring floats, which a frequency in GHz could not keep apart.
F = np.array([9.123456789012345e9, 1e10, np.nextafter(1e10, 2e10)])


def network_of(s, z0=50, **attributes):
    frequency = skrf.Frequency.from_f(F, unit="Hz")
    frequency.unit = "GHz"
    s = np.broadcast_to(s, (len(F), *np.shape(s)[-2:]))
    z0 = np.broadcast_to(z0, s.shape[:2])
    return skrf.Network(frequency=frequency, s=s, z0=z0, **attributes)


def random_network(nports, z0=50, **attributes):
    """Not symmetric, so that a transposed file shows, and with one exact zero."""
    real, imaginary = np.random.default_rng(nports).normal(size=(2, len(F), nports, nports))
    s = (real + 1j * imaginary) / 4
    s[1, 0, 0] = 0
    return network_of(s, z0, **attributes)


def code_lines(path):
    lines = path.read_text(encoding="ascii").splitlines()
    return [line.strip() for line in lines if not line.startswith("!")]


@pytest.mark.parametrize("form", ["ri", "MA", "db"])
@pytest.mark.parametrize("nports", [1, 2, 3, 4, 6, 9])
def test_another_reader_gets_the_same_numbers(tmp_path, nports, form):
    network, path = random_network(nports, 75), tmp_path / f"a.s{nports}p"
    write_touchstone(network, path, form=form)
    other = SParameterFile(str(path))
    assert_array_equal(list(other.m_f), F)
    assert_allclose(np.array(other.m_d), network.s, rtol=0, atol=0 if form == "ri" else 2e-15)
    assert other.m_Z0 == 75
    options, *data = code_lines(path)
    assert options == f"# Hz S {form.upper()} R 75.0"
    assert not re.search("inf|nan", " ".join(data))
    assert max(len(line.split()) for line in data) <= 9  # a frequency and four pairs


@pytest.mark.parametrize("version", ["2.0", "2.1"])
@pytest.mark.parametrize("nports", [1, 2, 3, 6])
def test_version_2_has_the_keywords_and_order_of_the_specification(tmp_path, nports, version):
    z0 = 50.0 + 5 * np.arange(nports)
    network, path = random_network(nports, z0), tmp_path / "a.ts"
    write_touchstone(network, path, version=version)
    lines = code_lines(path)
    start = lines.index("[Network Data]")
    assert lines[:start] == [
        f"[Version] {version}",
        "# Hz S RI R 50.0",
        f"[Number of Ports] {nports}",
        *(["[Two-Port Data Order] 21_12"] if nports == 2 else []),
        "[Number of Frequencies] 3",
        f"[Reference] {' '.join(map(str, z0))}",
    ]
    assert lines[-1] == "[End]"
    table = np.array(" ".join(lines[start + 1 : -1]).split(), dtype=float).reshape(len(F), -1)
    s = (table[:, 1::2] + 1j * table[:, 2::2]).reshape(-1, nports, nports)
    assert_array_equal(table[:, 0], F)
    assert_array_equal(s.mT if nports == 2 else s, network.s)
    back = read_touchstone(path)
    assert_array_equal(back.s, network.s)
    assert_array_equal(back.z0, network.z0)


def test_the_header_is_the_name_and_comments_and_nothing_that_changes(tmp_path):
    network = random_network(2, name="router", comments="Model: lumped\nf0: 10 GHz")
    write_touchstone(network, tmp_path / "a.s2p")
    header = (tmp_path / "a.s2p").read_text().partition("#")[0]
    assert header == "! Name: router\n! Model: lumped\n! f0: 10 GHz\n"


@pytest.mark.parametrize(
    "text",
    [
        "a\n# MHz Z DB R 1\r1 2 3\u2028[End]\x00",
        "Port Impedance 1 0 1 0\n 1 0",
        "  gamma 1 2 3 4",
        "Port[9] = x",
        "x ! Port 1 = a\ny ! Port 2 = b",
        "a::b\nc::d",
        "picture start",
        "=ξ µ $ {0}",
    ],
)
def test_users_text_stays_a_comment(tmp_path, text):
    network, path = random_network(2, name=text, comments=text), tmp_path / "a.s2p"
    write_touchstone(network, path)
    assert re.fullmatch(rb"[ -~\r\n]*", path.read_bytes())
    assert len(code_lines(path)) == 1 + len(F)
    parsed = skrf.io.Touchstone(path)
    assert (parsed.gamma, parsed.port_names) == (None, None)
    assert_array_equal(parsed.s, network.s)
    assert_array_equal(parsed.z0, network.z0)
    assert SParameterFile(str(path)).picture is None


def test_port_names_are_kept_as_text(tmp_path):
    network = random_network(2)
    network.port_names = ["in", "out\n1 2"]
    write_touchstone(network, tmp_path / "a.s2p")
    assert network_from(tmp_path / "a.s2p").port_names == ["in", r"out\n1 2"]


def test_renormalising_a_series_element_is_exact_and_the_header_follows(tmp_path):
    def series(ohms, z0):
        return np.array([[ohms, 2 * z0], [2 * z0, ohms]]) / (ohms + 2 * z0)

    network = network_of(series(30j, 50), comments="Normalisation: TE10, labelled 50 ohm")
    before = network.copy()
    write_touchstone(network, tmp_path / "a.s2p", renormalize=75)
    back = network_from(tmp_path / "a.s2p")
    assert_allclose(back.s[0], series(30j, 75), rtol=0, atol=1e-15)
    assert np.all(back.z0 == 75)
    assert re.findall("Normalisation:.*", back.comments) == [
        "Normalisation: renormalised to 75 ohm at every port; before that: TE10, labelled 50 ohm"
    ]
    assert_array_equal(network.s, before.s)
    assert network.comments == before.comments
    assert network.frequency.unit == "GHz"


@pytest.mark.parametrize("s_def", ["power", "pseudo", "traveling"])
def test_renormalising_complex_references_agrees_with_scikit_rf(tmp_path, s_def):
    network = random_network(2, [[40 + 9j, 70], [41 + 8j, 71], [42 + 7j, 72 - 5j]], s_def=s_def)
    write_touchstone(network, tmp_path / "a.s2p", renormalize=50)
    network.renormalize(50)
    assert_allclose(network_from(tmp_path / "a.s2p").s, network.s, rtol=0, atol=1e-12)


@pytest.mark.parametrize(
    ("network", "options", "message"),
    [
        (random_network(2, 50 + 1j), {}, "complex.*renormalize=50"),
        (random_network(2, [[50], [51], [52]]), {"version": "2.0"}, "varies with frequency"),
        (random_network(2, [50, 75]), {}, "ask for version 2.0"),
        (network_of([[0, np.nan], [0, 0]]), {}, "not finite at 9123456789 Hz"),
        (network_of(3 * np.eye(2), 4), {"renormalize": 8}, "oscillates"),
        (random_network(2), {"renormalize": -50}, "above zero"),
        (random_network(2), {"renormalize": 50 + 1j}, "must be real"),
        (random_network(2), {"form": "dbm"}, "Did you mean 'db'"),
        (random_network(2), {"version": "3"}, "Touchstone version"),
        (random_network(3), {}, "Name it a.s3p"),
        (np.eye(2), {}, "takes a skrf.Network"),
    ],
    ids=lambda _: "",
)
def test_a_refusal_leaves_the_old_file(tmp_path, network, options, message):
    path = tmp_path / "a.s2p"
    path.write_text("old")
    with pytest.raises(ZimError, match=message):
        write_touchstone(network, path, **options)
    assert path.read_text() == "old"


def test_an_interrupted_write_leaves_the_old_file(tmp_path, monkeypatch):
    def interrupted(self, filename, **options):
        with open(filename, "w") as file:
            file.write("half")
        raise KeyboardInterrupt

    path = tmp_path / "a.s2p"
    path.write_text("old")
    monkeypatch.setattr(skrf.Network, "write_touchstone", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write_touchstone(random_network(2), path)
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_text() == "old"


def test_dropped_noise_data_is_said(tmp_path):
    network = random_network(2)
    network.set_noise_a(network.frequency, nfmin_db=1, gamma_opt=0.1, rn=5)
    with pytest.warns(ZimWarning, match="noise"):
        write_touchstone(network, tmp_path / "a.s2p")


def test_version_1_may_be_named_ts(tmp_path):
    network = random_network(3)
    with pytest.warns(ZimWarning, match="number of ports only in a name such as .s3p"):
        write_touchstone(network, tmp_path / "a.ts")
    assert [path.name for path in tmp_path.iterdir()] == ["a.ts"]
    assert "[Version]" not in (tmp_path / "a.ts").read_text()
    assert np.array_equal(read_touchstone(tmp_path / "a.ts").s, network.s)


def test_a_path_is_checked_without_writing(tmp_path):
    check_touchstone_path(tmp_path / "A.S4P", 4, "1.0")
    check_touchstone_path(tmp_path / "a.s4p", 4, "2.0")
    assert not list(tmp_path.iterdir())
    (tmp_path / "folder.s4p").mkdir()
    for name, message in [
        ("a", "Name it a.s4p"),
        ("missing/a.s4p", "does not exist"),
        ("folder.s4p", "not a plain file"),
    ]:
        with pytest.raises(ZimError, match=message):
            check_touchstone_path(tmp_path / name, 4, "1.0")
