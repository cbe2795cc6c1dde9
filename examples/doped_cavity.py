"""A published device with a rectangular dopant, swept by the modal model.

The sizes are those of Zhou et al., Nature Communications 10 (2019), doi:10.1038/s41467-019-12083-y:
an air cavity of 80 x 5 mm, with a caged ceramic block of 12 x 2.4 mm on one of its long walls.
"""

import numpy as np
from scipy.signal import find_peaks

import skrf_zim as zim

HEIGHT = 25.8e-3
F_P = 5.8e9  # the cutoff of the cavity, as the source rounds it
FEED = 2.65
PUBLISHED = [(35, 1.02, "by CST"), (37, 1.0, "as measured, roughly"), (51, 0.85, "by CST")]


def metres(*points):
    return [(x / 1000, y / 1000) for x, y in points]


def cavity(permittivity):
    block = metres((34, 0), (46, 0), (46, 2.4), (34, 2.4))
    air = metres((0, 0), (34, 0), (34, 2.4), (46, 2.4), (46, 0), (80, 0), (80, 5), (0, 5))
    regions = [
        zim.Region("cavity", "body", air, caged=True),
        zim.Region("dopant", "body", block, permittivity, caged=True),
    ]
    ports = [zim.PortPlane(*metres((x, 0), (x, 5)), FEED) for x in (0, 80)]
    return zim.design_from_layout(zim.Layout(HEIGHT, regions, ports=ports, name="doped cavity"))


def peak(permittivity, published):
    """The lowest frequency, over f_p, at which |S21| peaks within 5 % of the published one."""
    ratios = published * np.linspace(0.95, 1.05, 2001)
    through = cavity(permittivity).network(F_P * ratios).s_mag[:, 1, 0]
    return ratios[find_peaks(through, height=0.9)[0][0]]


for permittivity, published, source in PUBLISHED:
    found = peak(permittivity, published)
    print(f"ε = {permittivity}: the peak is at {found:.3f} f_p, against {published:.2f} {source}")
