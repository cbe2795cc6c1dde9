"""Sizes past which a request is refused at once, before anything is allocated."""

from skrf_zim.errors import ZimError

MAX_PORTS = 128
MAX_BODIES = 40_000
MAX_POINTS = 10_000_000
MAX_S_VALUES = 500_000_000  # points x ports², which is 8 GB
MAX_DRAWS = 100_000_000
MAX_VERTICES = 2_000  # of one polygon
MAX_WIRES_PER_CAGE = 256
MAX_WIRES = 1_000_000  # of a layout; 128 ports with 128 loads need half of it
MAX_WRITTEN_VALUES = 20_000_000  # points x ports² in a Touchstone file, which is about 1 GB
MAX_FILE_BYTES = 256 * 2**20


def check_limit(what: str, count: int, limit: int) -> None:
    if count > limit:
        raise ZimError(f"Too many {what}: {count:,}. The limit is {limit:,}; ask for fewer.")


def check_sweep_size(points: int, ports: int) -> None:
    if points < 1:
        raise ZimError("A sweep needs at least one frequency point.")
    check_limit("frequency points", points, MAX_POINTS)
    check_limit("S values (points x ports²)", points * ports**2, MAX_S_VALUES)


def check_written_size(points: int, ports: int) -> None:
    what = "S values for a Touchstone file (points x ports²)"
    check_limit(what, points * ports**2, MAX_WRITTEN_VALUES)
