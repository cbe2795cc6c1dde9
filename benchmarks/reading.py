"""Reading large Touchstone files, beside scikit-rf and NumPy: python benchmarks/reading.py [MB]

Each reader runs in a process of its own, so that its peak memory is its own. Linux and macOS only.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import skrf

from skrf_zim import read_touchstone

# Ports, the format of a number and the option line. Short numbers cost the most memory.
FILES = [(4, "%.15e", "# Hz S RI R 50"), (2, "%.6f", "# Hz S MA R 50")]
BLOCK = 1000  # frequencies


def write(path, megabytes, ports, number, options):
    """One line for each frequency, so that `numpy.loadtxt` can read it too."""
    values = np.random.default_rng(0).uniform(0, 1, (BLOCK, 2 * ports**2))
    rows = [" ".join(number % value for value in row) for row in values]
    with open(path, "w") as file:
        file.write(options + "\n")
        hertz = 10**9
        while file.tell() < megabytes * 1e6:
            file.writelines(f"{hertz + k} {row}\n" for k, row in enumerate(rows))
            hertz += BLOCK


def ours(path):
    return read_touchstone(path).s


def scikit_rf(path):
    network = skrf.Network()
    network.read_touchstone(path)
    return network.s


def numpy_loadtxt(path):
    """Only the numbers, with no checks and no network: the floor."""
    return np.loadtxt(path)


def peak_bytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )


def measure(reader, path):
    start = time.process_time()
    result = reader(path)
    return time.process_time() - start, peak_bytes(), result[:: len(result) // 100].copy()


def in_own_process(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def main(megabytes):
    print("Ports  Numbers  Reader         CPU s  Over ours  Process's peak memory over the file")
    for ports, number, options in FILES:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, f"large.s{ports}p")
            write(path, megabytes, ports, number, options)
            readers = (ours, scikit_rf, numpy_loadtxt)
            results = {reader: in_own_process(measure, reader, path) for reader in readers}
            np.testing.assert_allclose(results[ours][2], results[scikit_rf][2], rtol=0, atol=1e-15)
            for reader, (seconds, peak, _) in results.items():
                print(
                    f"{ports:5}  {number:7}  {reader.__name__:13}  {seconds:5.1f}  "
                    f"{seconds / results[ours][0]:9.2f}  {peak / path.stat().st_size:.1f}"
                )


if __name__ == "__main__":
    main(float(sys.argv[1]) if len(sys.argv) > 1 else 195)
