import io
import os
import pickle
from contextlib import nullcontext, suppress

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal

from skrf_zim.errors import ZimError, ZimWarning
from skrf_zim.io.matrix.from_binary import parse_mat, parse_npy
from skrf_zim.io.target_files import read_target

S = np.array([[0.5, -0.25j], [1j, 0]])
ONE_POINT = "# GHz S RI R 50\n1 0.5 0 0 1 0 -0.25 0 0\n"
SWEEP = f"{ONE_POINT}2 0 0 1 0 1 0 0 0\n"


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def npy_header(shape):
    file = io.BytesIO()
    header = {"descr": "<c16", "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(file, header)
    return file.getvalue()


def mat(variables, **options):
    file = io.BytesIO()
    scipy.io.savemat(file, variables, **options)
    return file.getvalue()


@pytest.fixture
def read(tmp_path):
    def read(name, data, **options):
        (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
        return read_target(tmp_path / name, **options)

    return read


FILES = {
    "a.s2p": ONE_POINT,
    "A.TS": ONE_POINT,
    "touchstone.txt": ONE_POINT,
    "a.csv": "# S of my part\n0.5,-0.25i\ni,0",
    "excel.txt": "0,5\t−0,25i\r\ni\t0\r\n".encode("utf-16"),
    "a.m": "S = [0.5 -0.25i; 1i 0];",
    "A.NPY": npy(S),
    "fortran.npy": npy(np.asfortranarray(S.astype(">c8"))),
    "one_point.npy": npy(S[None]),
    "a.mat": mat({"f0": 1e10, "note": "ab", "target": S}),
    "compressed.mat": mat({"Z": np.eye(2), "S": S}, do_compression=True),
    "one_point.mat": mat({"s": S[:, :, None]}),
    "octave.mat": "# Created by Octave\n# name: S\n (0.5,0) (0,-0.25)\n (0,1) (0,0)",
    "version_4.mat": mat({"S": S}, format="4"),
}


@pytest.mark.parametrize("name", FILES)
def test_every_kind_of_file_gives_the_same_matrix(read, name):
    s = read(name, FILES[name], f0=10e9)
    assert_array_equal(s, S)
    assert s.dtype == complex


def test_a_real_scalar_is_a_one_port(read):
    assert_array_equal(read("a.npy", npy(-1)), [[-1]])
    assert_array_equal(read("a.mat", mat({"gamma": np.int8(-1)})), [[-1]])
    with pytest.warns(ZimWarning, match="no matrix. Its one number, 'loss',"):
        assert_array_equal(read("a.mat", mat({"loss": 0.5})), [[0.5]])


@pytest.mark.parametrize(
    ("name", "data", "note"),
    [
        ("a.mat", mat({"K": S, "data": {"S": S.T}}), "'K' is taken for it, and not 'data'"),
        ("Y.npy", npy(S), "suggests Y-parameters"),
        ("z_matrix.csv", FILES["a.csv"], "suggests Z-parameters"),
    ],
    ids=lambda _: "",
)
def test_a_doubtful_choice_is_said(read, name, data, note):
    with pytest.warns(ZimWarning, match=note):
        assert_array_equal(read(name, data), S)


def test_at_comes_before_f0(read):
    assert_array_equal(read("a.s2p", SWEEP, f0=1e9), S)
    assert_array_equal(read("a.s2p", SWEEP, at=1e9, f0=2e9), S)
    with pytest.raises(ZimError, match=r"a\.s2p: 10 GHz is outside the data"):
        read("a.s2p", SWEEP, f0=10e9)


def test_one_point_must_be_where_at_says(read):
    assert_array_equal(read("a.s2p", ONE_POINT, at=1e9), S)
    with pytest.raises(ZimError, match="only point is at 1 GHz, not at 2 GHz"):
        read("a.s2p", ONE_POINT, at=2e9)


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("a.csv", "1,2,3\n4,5,6", "not square"),
        ("a.txt", "# GHz\n1 0.5 0\n2 0.5 0\n3 0.5 0", "3 points"),
        ("a.xlsx", b"PK", "Save the matrix as .csv"),
        ("a.txt", "CITIFILE A.01.00\nNAME DATA", "CITI"),
        ("a.s2p", "BEGIN ACDATA\n# GHz S MA\n1 0 0\nEND", "MDIF"),
        ("a.npy", npy(np.ones((2, 3))), "2 x 3, not square"),
        ("a.npy", npy(np.ones((5, 2, 2))), "must be a Touchstone file"),
        ("a.npy", npy([[0, np.inf], [0, 0]]), "not finite in row 1, column 2"),
        ("a.npy", npy([["1"]]), "does not hold numbers"),
        ("a.npy", npy(S)[:-1], "cut short"),
        ("a.npy", npy_header((10**6, 10**6)), "Too many ports"),
        ("a.mat", mat({"A": S, "B": S}), r"holds 'A' \(2 x 2 double\), 'B'"),
        ("a.mat", mat({"s": 1j, "Sp": S}), "Cannot tell"),
        ("a.mat", mat({"R": 50, "c": np.array([S, 1], object)}), "'c' .1 x 2 cell"),
        ("a.mat", mat({"Z0": 50}), "Z-parameters"),
        ("a.mat", mat({"f0": 10}), "frequencies"),
        ("a.mat", mat({"S_dB": -np.ones((2, 2))}), "decibels"),
        ("a.npy", npy([[9e9, 0.1], [10e9, 0.2]]), "frequencies"),
        ("a.mat", mat({"A": S, "S": "text"}), "numeric matrix"),
        ("a.mat", mat({"S": scipy.sparse.eye(2, format="csc")}), "full numeric"),
        ("a.mat", mat({"S": np.zeros((200, 200))}, do_compression=True), "Too many ports"),
        ("a.mat", b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM", "-v7"),
    ],
    ids=lambda _: "",
)
def test_refusals_name_the_file_and_the_cause(read, name, data, message):
    with pytest.raises(ZimError, match=f"{name}.*{message}"):
        read(name, data)


def test_a_missing_file_or_a_folder(tmp_path):
    for path in (tmp_path / "a.s2p", tmp_path / "a.npy", tmp_path):
        with pytest.raises(ZimError, match="Cannot read"):
            read_target(path)


class MakesAFolder:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return os.mkdir, (str(self.path),)


@pytest.mark.parametrize("name", ["a.s2p", "a.ts", "a.ntwk", "a.csv", "a.npy", "a.mat"])
def test_a_pickle_is_refused_without_being_run(read, tmp_path, name):
    payload = MakesAFolder(tmp_path / "ran")
    pickles = [pickle.dumps(payload, protocol) for protocol in (0, 2, 5)]
    for data in (*pickles, npy(np.array([[payload]]))):
        with pytest.raises(ZimError):
            read(name, data)
    assert not payload.path.exists()
    pickle.loads(pickles[0])
    assert payload.path.exists()


@pytest.mark.filterwarnings("ignore::skrf_zim.errors.ZimWarning")
@pytest.mark.parametrize(
    ("parse", "name"), [(parse_npy, "A.NPY"), (parse_mat, "a.mat"), (parse_mat, "version_4.mat")]
)
def test_any_damaged_byte_gives_a_finite_matrix_or_our_error(parse, name):
    data = FILES[name]
    for k in range(len(data)):
        for end in (b"", *(bytes([byte]) + data[k + 1 :] for byte in (0, 8, 14, 45, 255))):
            with suppress(ZimError):
                assert np.isfinite(parse(data[:k] + end)).all()


def polar(magnitude, degrees):
    return magnitude * np.exp(1j * np.radians(degrees))


# S21 as each file prints it.
@pytest.mark.parametrize(
    ("name", "at", "s21", "note"),
    [
        ("designer_wilkinson_splitter.s3p", None, -1j / np.sqrt(2), None),
        ("designer_variable_coupler_ideal_20deg.s4p", None, -0.03017597 - 0.17100597j, None),
        ("EP2C+_Plus25DegC_Unit1.S3P", 7.6e9, polar(10 ** (-3.686518 / 20), 50.31865), None),
        ("Agilent_E5071B.s4p", 2.245e9, polar(10 ** (-59.86624 / 20), 102.4866), "changes much"),
        ("hfss_19.2.s8p", 45.1e6, polar(3.14216422e-5, -22.02599165), "complex"),
        ("ex_6.ts", 6e9, polar(0.4, -42.2), "different.*50, 75, 0.01, 0.01"),
        ("ansys_modal_data.s2p", 1e9, -0.99231477, r"complex.*61\+11j, 62\+12j"),
        ("BFU520_05V0_010mA_NF_SP.s2p", 400e6, polar(15.544, 120.57), None),
    ],
)
def test_files_from_other_tools(samples, name, at, s21, note):
    with pytest.warns(ZimWarning, match=note) if note else nullcontext():
        s = read_target(samples / name, at=at, f0=10e9)
    assert_allclose(s[1, 0], s21, rtol=1e-7)
