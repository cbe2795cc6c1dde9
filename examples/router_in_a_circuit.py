"""A ZIM hybrid and a ZIM divider in a larger scikit-rf circuit: a switch steered by phase."""

import numpy as np
import skrf
from skrf.circuit import Circuit

import skrf_zim as zim

F0 = 10e9
frequency = skrf.Frequency(9.98, 10.02, 201, "GHz")
divider = zim.synthesize(zim.named_target("wilkinson"), F0, name="divider").network(frequency)
router = zim.synthesize(zim.named_target("demux"), F0, name="router").network(frequency)
coax = skrf.media.DefinedGammaZ0(frequency, z0=50, gamma=1j * frequency.w / 2e8)

for degrees in (0, 90, 180):
    upper = coax.line(30, "deg", name="upper")
    lower = coax.line(30 + degrees, "deg", name="lower")
    source, total, difference = (Circuit.Port(frequency, name) for name in ("in", "sum", "diff"))
    switch = Circuit(
        [
            [(source, 0), (divider, 0)],
            [(divider, 1), (upper, 0)],
            [(divider, 2), (lower, 0)],
            [(upper, 1), (router, 0)],
            [(lower, 1), (router, 1)],
            [(router, 2), (total, 0)],
            [(router, 3), (difference, 0)],
        ]
    ).network
    power = np.abs(switch.s[100, 1:, 0]) ** 2
    print(f"{degrees:3} degrees: sum {power[0]:.3f}, difference {power[1]:.3f}")
