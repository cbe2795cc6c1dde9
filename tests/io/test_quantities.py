import cmath
import math
import subprocess
import sys
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skrf_zim.errors import ZimError
from skrf_zim.io.quantities import (
    parse_angle,
    parse_area,
    parse_complex,
    parse_decibels,
    parse_fraction,
    parse_frequency,
    parse_length,
    parse_number,
    parse_span,
    split_list,
)


def span_at_10ghz(text, what):
    return parse_span(text, 10e9, what)


@pytest.mark.parametrize(
    ("parse", "text", "value"),
    [
        (parse_frequency, "10GHz", 10e9),
        (parse_frequency, " 10 ghz ", 10e9),
        (parse_frequency, "1e10", 10e9),
        (parse_frequency, "2,45 GHz", 2.45e9),
        (parse_frequency, "0,915\u00a0GHz", 915e6),
        (parse_frequency, "1.001GHz", 1.001e9),  # 1.001 * 1e9 is one bit off
        (parse_frequency, "10Hz", 10),
        (parse_frequency, "1.5THz", 1.5e12),
        (parse_length, "3mm", 0.003),
        (parse_length, "120mil", 0.003048),
        (parse_length, "0.5 inch", 0.0127),
        (parse_length, "25 µm", 25e-6),
        (parse_length, "−2cm", -0.02),
        (parse_length, "0.003", 0.003),
        (parse_length, "3m", 3),
        (parse_length, "0", 0),
        (parse_area, "150mm2", 150e-6),
        (parse_area, "1,5 cm²", 150e-6),
        (parse_area, "1 in^2", 6.4516e-4),
        (parse_area, "1.5e-4", 150e-6),
        (parse_angle, "90", math.pi / 2),
        (parse_angle, "−45°", -math.pi / 4),
        (parse_angle, "1.2 rad", 1.2),
        (parse_fraction, "0.4%", 0.004),
        (parse_fraction, "0,4 %", 0.004),
        (parse_fraction, "0.004", 0.004),
        (parse_decibels, "−40 dB", -40),
        (parse_decibels, "20", 20),
        (parse_number, "2,1", 2.1),
        (parse_number, "-1E-003", -0.001),
        (span_at_10ghz, "0.4%", 0.004),
        (span_at_10ghz, "0.004", 0.004),
        (span_at_10ghz, "40MHz", 0.004),
        (span_at_10ghz, "4e7", 0.004),
        (parse_complex, "0.5i", 0.5j),
        (parse_complex, "0.5j", 0.5j),
        (parse_complex, "i", 1j),
        (parse_complex, "-i", -1j),
        (parse_complex, "1+2i", 1 + 2j),
        (parse_complex, "1 + 2i", 1 + 2j),
        (parse_complex, "(1+2j)", 1 + 2j),
        (parse_complex, "1e-3-2e-3i", 1e-3 - 2e-3j),
        (parse_complex, "2e-3i", 2e-3j),
        (parse_complex, "−1 − j2", -1 - 2j),
        (parse_complex, "1-i", 1 - 1j),
        (parse_complex, "0.5*I", 0.5j),
        (parse_complex, "0,5+0,25i", 0.5 + 0.25j),
        (parse_complex, "0.707∠90°", 0.707j),
        (parse_complex, "2 ∠ -90 deg", -2j),
        (parse_complex, "1@540", -1),
        (parse_complex, "-20dB@90", 0.1j),
        (parse_complex, "-20 dB", 0.1),
    ],
)
def test_values_are_exact(parse, text, value):
    assert parse(text, "--flag") == value


def test_polar_forms():
    assert parse_complex("2@30", "x") == pytest.approx(math.sqrt(3) + 1j)
    assert parse_complex("2@-150", "x") == pytest.approx(-math.sqrt(3) - 1j)
    assert parse_complex("1@2rad", "x") == pytest.approx(cmath.exp(2j))
    assert parse_complex("-3dB@90", "x") == pytest.approx(0.70794578j)


@pytest.mark.parametrize(
    ("parse", "text", "message"),
    [
        (parse_frequency, "10", "mistake. Write 10GHz"),
        (parse_frequency, "2450", "mistake. Write 2450MHz"),
        (parse_frequency, "1,000 MHz", "decimals or thousands. Write 1.000 or 1000"),
        (parse_frequency, "1,000,000 Hz", "cannot read"),
        (parse_frequency, "1 000 MHz", "cannot read"),
        (parse_frequency, "10² GHz", "cannot read"),
        (parse_frequency, "10 mm", "Units: Hz, kHz"),
        (parse_frequency, "-1GHz", "above zero"),
        (parse_frequency, "1e308GHz", "too large"),
        (parse_length, "3", "mistake. Write 3mm"),
        (parse_length, "3mm2", "does not fit"),
        (parse_area, "150", "mistake. Write 150mm2"),
        (parse_area, "150mm", "does not fit"),
        (parse_angle, "90mm", "does not fit"),
        (split_list, "1,,2", "empty item"),
        (split_list, " ", "empty item"),
        (parse_fraction, "5", "Write 5%"),
        (parse_fraction, "-1%", "negative"),
        (parse_decibels, "10dBm", "unit"),
        (parse_number, "nan", "cannot read"),
        (parse_number, "1_0", "cannot read"),
        (parse_number, "", "cannot read"),
        (parse_number, "1" * 5000, "too long"),
        (span_at_10ghz, "40", "Write 40% or 40MHz"),
        (span_at_10ghz, "20GHz", "reach 0 Hz"),
        (span_at_10ghz, "0%", "above zero"),
        (parse_complex, "-3@90", "Write -3dB"),
        (parse_complex, "(1,2)", "real and an imaginary"),
        (parse_complex, "(0.5)", "Write 0.5 or -0.5"),
        (parse_complex, "1 2i", "not a finite complex"),
        (parse_complex, "1+2", "not a finite complex"),
        (parse_complex, "1/sqrt(2)", "expressions"),
        (parse_complex, "inf", "not a finite complex"),
        (parse_complex, "1e9dB", "too large"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else None,
)
def test_refusals_name_the_flag_and_the_cure(parse, text, message):
    with pytest.raises(ZimError, match=f"^--flag.*{message}"):
        parse(text, "--flag")


@given(st.complex_numbers(allow_nan=False, allow_infinity=False))
def test_reads_what_python_prints(value):
    assert parse_complex(repr(value), "x") == value


PIECES = [*"0123456789.,+-eij()@∠°%* ", "dB", "GHz", "mm", "²", "rad", "e308", "e-999"]


@settings(max_examples=300)
@given(st.text(max_size=12) | st.lists(st.sampled_from(PIECES), max_size=8).map("".join))
def test_any_text_is_a_finite_value_or_our_error(text):
    for parse in (
        parse_angle,
        parse_area,
        parse_complex,
        parse_decibels,
        parse_fraction,
        parse_frequency,
        parse_length,
        parse_number,
        span_at_10ghz,
    ):
        with suppress(ZimError):
            assert cmath.isfinite(parse(text, "x"))


def test_importing_the_parsers_does_not_load_numpy():
    code = "import sys, skrf_zim.io.quantities; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize(
    ("text", "items"),
    [
        ("1, 0,1 + 2j", ["1", "0", "1 + 2j"]),
        ("[1 0 1i]", ["1", "0", "1i"]),
        ("0,5; 1", ["0,5", "1"]),
    ],
)
def test_lists(text, items):
    assert split_list(text, "x") == items
