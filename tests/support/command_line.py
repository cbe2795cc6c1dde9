"""Running the command line in this process. Test modules import the fixtures by name."""

import shlex
from functools import cache
from typing import NamedTuple

import pytest

import skrf_zim as zim
from skrf_zim.cli import main


class Result(NamedTuple):
    status: int
    out: str
    err: str


class Shell:
    """A line is split as a shell would; any further arguments are passed as they are."""

    def __init__(self, capsys):
        self._capsys = capsys

    def run(self, line, *more):
        return Result(main([*shlex.split(line), *map(str, more)]), *self._capsys.readouterr())

    def ok(self, line, *more):
        result = self.run(line, *more)
        assert result.status == 0, result.err
        return result

    def error(self, line, *more):
        result = self.run(line, *more)
        assert result.status != 0
        assert result.out == ""
        assert "Error: " in result.err
        return result.err


@pytest.fixture(name="cli")
def cli_fixture(tmp_path, monkeypatch, capsys):
    """A shell in a folder that holds a four-port `d.toml` and a two-port `p.toml`."""
    monkeypatch.chdir(tmp_path)
    _design("demux").save("d.toml")
    _design("phase-shifter").save("p.toml")
    return Shell(capsys)


@cache
def _design(name):
    return zim.synthesize(zim.named_target(name), 10e9, name=name)


def row(text, name):
    """The cells after `name` in the first table row that it starts."""
    line = next(line for line in text.splitlines() if line.startswith(name + "  "))
    return line.removeprefix(name).split()
