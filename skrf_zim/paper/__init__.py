"""The paper's devices and printed tables. `skrf_zim.reproduce` draws its figures.

Wang et al., "Arbitrary Reflectionless Optical Routing via Non-Hermitian Zero-Index Networks".

`DEVICES` holds the names that `device` takes. `TABLES` holds a `Table` for each printed table of ξ
and dopants, by its number, such as "S3".
"""

from skrf_zim.paper.devices import DEVICES, device, planar_demux, with_areas
from skrf_zim.paper.tables import TABLES, Table

__all__ = ["DEVICES", "TABLES", "Table", "device", "planar_demux", "with_areas"]
