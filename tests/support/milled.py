"""A check of a layout against a cutter that shares no code with the product."""

import numpy as np
import shapely


@np.errstate(all="ignore")  # GEOS divides by zero at a straight corner, to no harm
def thin_area(layout, cutter):
    """The area of the slots and walls thinner than `cutter`, as a fraction of the cavity's."""
    outlines = [shapely.Polygon(region.polygon) for region in layout.regions]
    cavity = shapely.union_all(shapely.buffer(outlines, 1e-12, join_style="mitre")).simplify(1e-9)
    passed = (
        cavity.buffer(reach, join_style="mitre").buffer(-reach, join_style="mitre")
        for reach in (0.499 * cutter, -0.499 * cutter)
    )
    return sum(shape.symmetric_difference(cavity).area for shape in passed) / cavity.area
