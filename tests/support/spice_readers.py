"""Two readers of a written subcircuit that share nothing with the writer: ngspice, and our own."""

import subprocess

import numpy as np
from scipy import linalg

OHMS = 50.0


def run_ngspice(folder, circuit, commands):
    """The table that `commands` write to out.txt."""
    control = ["set numdgt=15", "set wr_singlescale", "set appendwrite", *commands, "quit 0"]
    deck = ["test", *circuit, ".control", *control, ".endc", ".end", ""]
    (folder / "deck.cir").write_text("\n".join(deck))
    (folder / "out.txt").unlink(missing_ok=True)
    done = subprocess.run(
        ["ngspice", "-n", "-b", "deck.cir"], cwd=folder, capture_output=True, text=True, timeout=300
    )
    log = done.stdout + done.stderr
    assert done.returncode == 0 and "error" not in log.lower() and "warning" not in log.lower(), log
    return np.loadtxt(folder / "out.txt", ndmin=2)


def with_resistor_floor(path, ohms):
    """A copy of the file as a simulator sees it that raises every resistor to at least `ohms`."""
    lines = [line.split() for line in path.read_text().splitlines()]
    for words in lines:
        if words[0][0] == "R":
            words[3] = repr(max(float(words[3]), ohms))
    floored = path.with_name("floored.cir")
    floored.write_text("".join(" ".join(words) + "\n" for words in lines))
    return floored


def terminated(path, subcircuit, ports, driven, source):
    """The subcircuit with 50 Ω on every pin, and `source` behind the one at `driven`."""
    lines = [f".include {path.name}", f"V0 in 0 {source}"]
    lines += [f"R{n} n{n} {'in' if n == driven else 0} {OHMS}" for n in range(ports)]
    return [*lines, f"X1 {' '.join(f'n{n}' for n in range(ports))} {subcircuit}"]


def ngspice_s(path, subcircuit, ports, start, stop, points):
    """(hertz, S) from one AC analysis for each port."""
    probes = " ".join(f"v(n{n})" for n in range(ports))
    commands = [f"ac lin {points} {start!r} {stop!r}", f"wrdata out.txt {probes}"]
    columns = []
    for driven in range(ports):
        circuit = terminated(path, subcircuit, ports, driven, "dc 0 ac 2")
        table = run_ngspice(path.parent, circuit, commands)
        columns.append(table[:, 1::2] + 1j * table[:, 2::2])
    return table[:, 0], np.stack(columns, axis=2) - np.eye(ports)


def state_space(path):
    """(A, B, C, D) of S in 50 Ω, by nodal analysis of the file's elements."""
    lines = [line.split() for line in path.read_text().splitlines() if not line.startswith("*")]
    pins, elements = lines[0][2:], lines[1:-1]
    names = ["0", *(node for e in elements for node in e[1:3])]
    index = {name: number for number, name in enumerate(dict.fromkeys(names))}
    g, c = np.zeros((2, len(index), len(index)))

    def stamp(matrix, rows, columns, value):
        for row, sign in zip(rows, (1, -1), strict=True):
            for column, other in zip(columns, (1, -1), strict=True):
                matrix[index[row], index[column]] += sign * other * value

    for name, *nodes, text in elements:
        own, value = nodes[:2], float(text)
        match name[0]:
            case "R":
                stamp(g, own, own, 1 / value)
            case "C":
                stamp(c, own, own, value)
            case "G":
                stamp(g, own, nodes[2:], value)
            case _:
                raise AssertionError(f"unknown element {name}")
    taps = np.eye(len(index))[:, [index[pin] for pin in pins]]
    g, c, taps = (g + taps @ taps.T / OHMS)[1:, 1:], c[1:, 1:], taps[1:]
    x, y = np.flatnonzero(c.any(axis=1)), np.flatnonzero(~c.any(axis=1))
    from_states = -linalg.solve(g[np.ix_(y, y)], g[np.ix_(y, x)])
    from_waves = linalg.solve(g[np.ix_(y, y)], 2 * taps[y] / OHMS)
    drive = -linalg.solve(c[np.ix_(x, x)], g[np.ix_(x, y)])
    a = drive @ from_states - linalg.solve(c[np.ix_(x, x)], g[np.ix_(x, x)])
    d = taps[y].T @ from_waves - np.eye(len(pins))
    return a, drive @ from_waves, taps[y].T @ from_states, d


def gain_crossings(a, b, c, d, level=1.0):
    """Every ω at which a singular value of S equals `level`: a Hamiltonian's imaginary roots."""
    scale = np.abs(a).max()
    a, c, d = a / scale, c / scale / level, d / level
    inner = np.linalg.inv(np.eye(len(d)) - d.T @ d)
    top = a + b @ inner @ d.T @ c
    lower = -c.T @ (np.eye(len(d)) + d @ inner @ d.T) @ c
    roots = linalg.eigvals(np.block([[top, b @ inner @ b.T], [lower, -top.T]]))
    # A root off the axis has a mirror image. One on it is its own, to rounding.
    mirror = np.abs(roots[:, None] + roots.conj()).argmin(axis=1)
    return scale * roots[mirror == np.arange(len(roots))].imag
