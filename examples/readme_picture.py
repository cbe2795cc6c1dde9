"""The README's picture: the default demultiplexer's layout beside its spectrum."""

import matplotlib.pyplot as plt
import numpy as np
import skrf

import skrf_zim as zim

design = zim.synthesize(zim.named_target("demux"), f0=10e9)
layout, network = design.layout(), design.network(skrf.Frequency(9.85, 10.15, 601, "GHz"))
figure, (plan, spectrum) = plt.subplots(
    1, 2, figsize=(9, 3.6), width_ratios=(2, 3), layout="constrained"
)

for region in layout.regions:
    color = "#e3f0fa" if region.kind == "body" else "#b9e4d3"
    plan.fill(*np.transpose(region.polygon) * 1e3, facecolor=color, edgecolor="0.2")
for rod in layout.dopants:
    plan.add_patch(plt.Circle(np.multiply(rod.center, 1e3), rod.radius * 1e3, color="#e69f00"))
for number, port in enumerate(layout.ports, 1):
    start, end = np.multiply(port.start, 1e3), np.multiply(port.end, 1e3)
    outward = (end - start)[::-1] * [1, -1]
    plan.text(*((start + end) / 2 + 0.6 * outward), number, ha="center", va="center", weight="bold")
plan.set(aspect="equal", xlabel="mm", ylabel="mm", title="Ceramic rods, air bodies, Teflon gaps")
plan.margins(0.12)

for row in range(4):
    level = 20 * np.log10(np.maximum(np.abs(network.s[:, row, 0]), 1e-4))
    spectrum.plot(network.f / 1e9, level, label=f"S{row + 1}1")
spectrum.set(xlabel="Frequency (GHz)", ylabel="dB", ylim=(-45, 0), title="Shape model")
spectrum.legend()
spectrum.grid(alpha=0.3)
figure.savefig("demux.png", dpi=110)
