"""Writing the paper's spectra, figures and tables to a folder."""

from pathlib import Path

import numpy as np

from skrf_zim.aliases import Progress
from skrf_zim.files import PathLike
from skrf_zim.io.touchstone_writer import write_touchstone
from skrf_zim.paper.devices import DEVICES, device


def reproduce(folder: PathLike, *, progress: Progress | None = None) -> list[Path]:
    """Write the files into `folder`, which is made if need be, and return their paths."""
    Path(folder).mkdir(parents=True, exist_ok=True)
    paths = []
    for done, name in enumerate(DEVICES, 1):
        design = device(name)
        paths += [Path(folder, f"{name}.s{design.nports}p"), Path(folder, f"{name}.toml")]
        write_touchstone(
            design.network(np.linspace(9.98e9, 10.02e9, 201), model="lumped"), paths[-2]
        )
        design.save(paths[-1])
        if progress is not None:
            progress(done, len(DEVICES))
    return paths
