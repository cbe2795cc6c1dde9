"""Checking Touchstone text line by line, and sorting it into options, keywords and records.

scikit-rf's parser trusts its input: it counts numbers across frequencies, takes options by
position, and acts on any comment that opens like one of HFSS's. So it gets only what passes here.
"""

import re
from dataclasses import dataclass, field

from skrf_zim._base import limits
from skrf_zim.errors import ZimError, suggestion
from skrf_zim.io.quantities import could_be_thousands, parse_complex, plain_signs

_UNIT_EXPONENTS = {"hz": 0, "khz": 3, "mhz": 6, "ghz": 9, "thz": 12}
_OPTION_KINDS = (
    dict.fromkeys(_UNIT_EXPONENTS, "unit")
    | dict.fromkeys("syzgh", "parameter")
    | dict.fromkeys(("ri", "ma", "db"), "form")
    | {"r": "reference"}
)
_CHOICES = {
    "version": ("2.0", "2.1"),
    "two-port data order": ("12_21", "21_12"),
    "matrix format": ("full", "lower", "upper"),
}
_COUNTS = ("number of ports", "number of frequencies", "number of noise frequencies")
_SECTIONS = ("reference", "network data", "noise data", "begin information", "end")
_NOISE_COLUMNS = 5

# -inf is how some writers give a zero in dB.
_NUMBER = r"(?:[+-]?(?:[0-9]{1,99}(?:[.,][0-9]*)?|[.,][0-9]+)(?:e[+-]?[0-9]{1,4})?|-inf)"
_NUMBERS = re.compile(rf"{_NUMBER}(?: {_NUMBER})*+")
_KEYWORD = re.compile(r"\[([^\]]{0,40})\](.*)")


@dataclass(frozen=True)
class Options:
    """The option line, with the defaults of the specification."""

    unit: str = "ghz"
    parameter: str = "s"
    form: str = "ma"
    resistances: tuple[complex, ...] = ()


@dataclass
class Record:
    """One frequency of network data. Its numbers stay text, with decimal points."""

    line: int
    hertz: float
    count: int = 0
    numbers: list[str] = field(default_factory=list)
    port_impedances: list[float] | None = None


@dataclass(frozen=True)
class Contents:
    options: Options
    keywords: dict[str, str]
    references: tuple[complex, ...]
    nports: int
    records: list[Record]
    comments: list[str]


def looks_like_touchstone(text: str) -> bool:
    """Whether text under another name has a [Version] keyword or an option line."""
    unit_or_form = r"(?:[kmgt]?hz|ri|ma|db)"
    options = rf"(?:[syzgh][ \t]+)?{unit_or_form}(?:[ \t]+(?:{unit_or_form}|[syzghr])\b|[ \t]*$)"
    pattern = rf"^[ \t]*(?:\[version\]|#[ \t]*{options})"
    return re.search(pattern, text, re.IGNORECASE | re.MULTILINE) is not None


def scan(text: str) -> Contents:
    scanner = _Scanner()
    for number, line in enumerate(text.split("\n"), start=1):
        try:
            scanner.take(line, number)
        except ZimError as error:
            raise ZimError(f"line {number}: {error}") from None
    return scanner.finish()


class _Scanner:
    def __init__(self) -> None:
        self.options: Options | None = None
        self.keywords: dict[str, str] = {}
        self.references: list[complex] = []
        self.records: list[Record] = []
        self.comments: list[str] = []
        self.section = "network data"
        self.open_impedances: list[float] | None = None
        self.has_points = False
        self.has_decimal_commas = False
        self.ambiguous_comma: str | None = None

    def take(self, line: str, number: int) -> None:
        code, mark, comment = line.partition("!")
        words = (code if code.isascii() else plain_signs(code)).lower().split()
        if not words:
            if mark:
                self._comment(comment)
            return
        self.open_impedances = None
        code = " ".join(words)
        if self.section == "begin information":
            if code.startswith("[end information]"):
                self.section = "network data"
        elif self.section == "end":
            raise ZimError("there is more after [End]. Keep one network in a file.")
        elif code.startswith("#"):
            self._option_line(code[1:].split())
        elif code.startswith("["):
            self._keyword(code)
        elif self.section == "reference":
            self._references(words)
        else:
            self._data(code, words, number)

    def finish(self) -> Contents:
        if self.options is None or not self.records:
            raise ZimError("there is no network data. Export the S-parameters again.")
        if self.has_points and (self.has_decimal_commas or self.ambiguous_comma):
            raise ZimError(
                "the data has both decimal points and commas. Use one decimal mark, no "
                "thousands separators, and spaces between numbers."
            )
        if self.ambiguous_comma and not self.has_decimal_commas:
            raise ZimError(
                f"the comma in {self.ambiguous_comma} could mark decimals or thousands. Use "
                "decimal points."
            )
        nports = self._nports() if self.keywords else self._nports_of_first_record()
        for record in self.records:
            if record.count != self._numbers_per_record(nports):
                raise ZimError(
                    f"line {record.line}: this frequency has {record.count} numbers, but a "
                    f"{nports}-port needs {self._numbers_per_record(nports)}. The file is cut "
                    "short or damaged: export it again."
                )
        promised = int(self.keywords.get("number of frequencies", len(self.records)))
        if promised != len(self.records):
            raise ZimError(
                f"[Number of Frequencies] is {promised}, but there are {len(self.records)}. "
                "Correct it, or export the file again if it is cut short."
            )
        references = tuple(self.references) or self.options.resistances
        if len(references) not in (0, 1, nports):
            raise ZimError(
                f"the option line has {len(references)} reference impedances for {nports} "
                "ports. Give one, or one for each port."
            )
        return Contents(
            self.options, self.keywords, references, nports, self.records, self.comments
        )

    def _comment(self, comment: str) -> None:
        """After a frequency's data, HFSS lists its port impedances in one comment or several."""
        if not self.records:
            self.comments.append(comment)
            return
        text = " ".join(comment.lower().replace("!", " ").split())
        values = text.removeprefix("port impedance").strip()
        if not _NUMBERS.fullmatch(values):
            self.open_impedances = None
            return
        if values != text:
            self.open_impedances = self.records[-1].port_impedances = []
        if self.open_impedances is not None:
            self.open_impedances.extend(map(float, values.replace(",", ".").split()))

    def _option_line(self, words: list[str]) -> None:
        found: dict[str, str] = {}
        resistances: list[complex] = []
        kind = ""
        for word in words:
            if word in _OPTION_KINDS:
                kind = _OPTION_KINDS[word]
                if found.setdefault(kind, word) != word:
                    raise ZimError(f"the option line has both {found[kind]} and {word}. Keep one.")
            elif kind == "reference":
                resistances.append(parse_complex(word, "the reference impedance"))
            else:
                raise ZimError(
                    f"{word[:30]!r} does not belong in an option line, which looks like "
                    "'# GHz S MA R 50'. A comment starts with '!'."
                )
        found.pop("reference", None)
        options = Options(**found, resistances=tuple(resistances))
        if self.options not in (None, options):
            raise ZimError("a second option line contradicts the first. Keep the right one.")
        self.options = options

    def _keyword(self, code: str) -> None:
        match = _KEYWORD.fullmatch(code)
        name, value = (match[1].strip(), match[2].strip()) if match else (code[:40], "")
        if self.section == "reference":
            raise self._wrong_reference_count()
        if name == "mixed-mode order":
            raise ZimError("the data is mixed-mode. Export single-ended S-parameters.")
        known = (*_CHOICES, *_COUNTS, *_SECTIONS)
        if name not in known:
            raise ZimError(f"unknown keyword {name!r}. {suggestion(name, known)}")
        if name != "version" and not self.keywords:
            raise ZimError(f"[{name}] needs '[Version] 2.0' at the top of the file. Add it.")
        if name in self.keywords or (self.records and name not in ("noise data", "end")):
            raise ZimError(f"[{name}] belongs once in a file, before the data. Move or remove it.")
        if name in _CHOICES:
            value = value.replace(",", ".")
            if value not in _CHOICES[name]:
                raise ZimError(f"[{name}] is {value[:30]!r}. Use {' or '.join(_CHOICES[name])}.")
        elif name in _COUNTS and not re.fullmatch(r"[0-9]{1,12}", value):
            raise ZimError(f"[{name}] is {value[:30]!r}. Give a whole number.")
        elif name in _SECTIONS:
            self.section = name
            if name == "reference":
                self._references(value.split())
            elif value:
                raise ZimError(f"[{name}] must stand alone on its line. Break the line after it.")
        self.keywords[name] = value

    def _references(self, words: list[str]) -> None:
        if len(self.references) + len(words) > self._nports():
            raise self._wrong_reference_count()
        self.references += [parse_complex(word, "[Reference]") for word in words]
        if len(self.references) == self._nports():
            self.section = "network data"

    def _wrong_reference_count(self) -> ZimError:
        return ZimError(f"[Reference] must list {self._nports()} impedances. Give one per port.")

    def _data(self, code: str, words: list[str], number: int) -> None:
        if not _NUMBERS.fullmatch(code):
            bad = next(word for word in words if not _NUMBERS.fullmatch(word))
            raise ZimError(
                f"{bad[:30]!r} is not a finite number. Data is numbers with spaces between "
                "them, and a comment starts with '!'."
            )
        if self.options is None:
            raise ZimError(
                "data comes before any option line, so its unit and form are unknown. Add a "
                "line such as '# GHz S MA R 50' above it."
            )
        code = self._with_decimal_points(code, words)
        if self.section == "network data" and self._starts_record(len(words)):
            first, _, rest = code.partition(" ")
            hertz = _hertz(first, self.options.unit)
            if self._starts_version_1_noise(hertz, len(words)):
                self.section = "noise data"
            else:
                limits.check_limit("frequency points", len(self.records) + 1, limits.MAX_POINTS)
                self.records.append(Record(number, hertz))
                code, words = rest, words[1:]
        if self.section == "network data":
            self.records[-1].numbers.append(code)
            self.records[-1].count += len(words)
        elif len(words) != _NOISE_COLUMNS:
            raise ZimError(
                f"a line of noise data has {_NOISE_COLUMNS} numbers, and this has {len(words)}. "
                "The file is damaged: export it again."
            )

    def _with_decimal_points(self, code: str, words: list[str]) -> str:
        self.has_points |= "." in code
        if "," in code and not self.has_decimal_commas:
            for word in words:
                if could_be_thousands(word):
                    self.ambiguous_comma = word
                elif "," in word:
                    self.has_decimal_commas = True
        return code.replace(",", ".")

    def _starts_record(self, count: int) -> bool:
        if not self.records:
            return True
        if self.keywords:  # version 2 may break a line anywhere
            return self.records[-1].count >= self._numbers_per_record(self._nports())
        # Values come in pairs, so only a line that has a frequency has an odd count.
        return count % 2 == 1

    def _starts_version_1_noise(self, hertz: float, count: int) -> bool:
        """Version 1 marks a two-port's noise data only by going back in frequency."""
        if self.keywords or not self.records or count != _NOISE_COLUMNS:
            return False
        last = self.records[-1]
        return last.count == self._numbers_per_record(2) and hertz <= last.hertz

    def _numbers_per_record(self, nports: int) -> int:
        full = self.keywords.get("matrix format", "full") == "full"
        return 2 * nports**2 if full else nports * (nports + 1)

    def _nports(self) -> int:
        nports = int(self.keywords.get("number of ports", 0))
        if nports < 1:
            raise ZimError("[Number of Ports] is missing or zero. Give it after the option line.")
        limits.check_limit("ports", nports, limits.MAX_PORTS)
        return nports

    def _nports_of_first_record(self) -> int:
        first = self.records[0]
        nports: int = round((first.count / 2) ** 0.5)
        if nports < 1 or first.count != self._numbers_per_record(nports):
            raise ZimError(
                f"line {first.line}: this frequency has {first.count} numbers, which is not a "
                "square matrix of pairs. The file is cut short or damaged: export it again."
            )
        limits.check_limit("ports", nports, limits.MAX_PORTS)
        return nports


def _hertz(number: str, unit: str) -> float:
    """Scaled as text, so that 2.245 GHz is the very same float as 2.245e9."""
    mantissa, _, exponent = number.partition("e")
    if not mantissa.startswith("-"):
        hertz = float(f"{mantissa}e{int(exponent or 0) + _UNIT_EXPONENTS[unit]}")
        if hertz < float("inf"):
            return hertz
    raise ZimError(
        f"{number[:30]} is not a frequency. The file is damaged, or a number is missing: "
        "export it again."
    )
