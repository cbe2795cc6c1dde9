"""The paper's devices and printed tables. `skrf_zim.reproduce` draws its figures.

Wang et al., "Arbitrary Reflectionless Optical Routing via Non-Hermitian Zero-Index Networks".
"""

from skrf_zim.paper.devices import DEVICES, device, planar_demux, with_areas
from skrf_zim.paper.tables import TABLES, Table

__all__ = ["DEVICES", "TABLES", "Table", "device", "planar_demux", "with_areas"]
