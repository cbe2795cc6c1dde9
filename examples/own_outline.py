"""An L-shaped bend with its rod off centre, drawn and swept with both circuit models."""

import skrf

import skrf_zim as zim

F0, MM = 10e9, 1e-3
corners = [(0, 0), (20, 0), (20, 8), (8, 8), (8, 20), (0, 20)]
outline = [(x * MM, y * MM) for x, y in corners]
area = zim.Body("bend", outline=outline).area
radius = zim.xi_to_dopant(0, area, F0, permittivity=37).radius

bend = zim.Body("bend", outline=outline, dopant=zim.Dopant(radius, 37, center=(4 * MM, 4 * MM)))
ports = [
    zim.Port(zim.Arm("bend", at), width=3 * MM) for at in [(20 * MM, 4 * MM), (4 * MM, 20 * MM)]
]
design = zim.Design(F0, [bend], [], ports, name="bend")
zim.write_layout(design.layout(), "bend.png")

frequency = skrf.Frequency(9.99, 10.01, 3, "GHz")
for model in ("lumped", "shape"):
    print(
        f"{model:6} S21 in degrees:", design.network(frequency, model=model).s_deg[:, 1, 0].round(2)
    )
