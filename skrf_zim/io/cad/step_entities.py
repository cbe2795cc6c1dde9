"""The entities of a STEP file (ISO 10303-21, AP214) that bound a prism, in millimetres."""

from collections.abc import Iterable
from typing import TextIO

from skrf_zim.layout.solids import Edge, Loop


class Entities:
    """Numbers entities as it writes them, and returns their references, such as "#12"."""

    def __init__(self, file: TextIO) -> None:
        self._file = file
        self._count = 0
        self._up = self._direction(0j, 1)
        self._down = self._direction(0j, -1)
        self._east = self._direction(1 + 0j)
        self._rise = self.add(f"VECTOR('',{self._up},1.)")

    def add(self, entity: str) -> str:
        self._count += 1
        self._file.write(f"#{self._count}={entity};\n")
        return f"#{self._count}"

    def origin(self) -> str:
        return self._frame(self._point(0j, 0), self._up, self._east)

    def prism(self, name: str, loops: list[Loop], height: float) -> str:
        """A solid over `loops`, from z = 0 to `height` metres."""
        faces, floor_bounds, roof_bounds = [], [], []
        for index, loop in enumerate(loops):
            sides, floor, roof = self._sides(loop, height)
            faces += sides
            outer = index == 0
            floor_bounds.append(self._bound([(edge, False) for edge in reversed(floor)], outer))
            roof_bounds.append(self._bound([(edge, True) for edge in roof], outer))
        for bounds, z, normal in ((floor_bounds, 0, self._down), (roof_bounds, height, self._up)):
            frame = self._frame(self._point(loops[0][0].start, z), normal, self._east)
            faces.append(self._face(bounds, self.add(f"PLANE('',{frame})"), True))
        shell = self.add(f"CLOSED_SHELL('',{references(faces)})")
        return self.add(f"MANIFOLD_SOLID_BREP({quoted(name)},{shell})")

    def _sides(self, loop: Loop, height: float) -> tuple[list[str], list[str], list[str]]:
        """The upright faces of one loop, and their lower and upper edges."""
        low, floor = self._ring(loop, 0)
        high, roof = self._ring(loop, height)
        uprights = []
        for edge, bottom, top in zip(loop, low, high, strict=True):
            line = self.add(f"LINE('',{self._point(edge.start, 0)},{self._rise})")
            uprights.append(self._edge(bottom, top, line))
        faces = []
        for k, edge in enumerate(loop):
            following = uprights[(k + 1) % len(loop)]
            rim = [(floor[k], True), (following, True), (roof[k], False), (uprights[k], False)]
            faces.append(self._face([self._bound(rim, True)], self._surface(edge), edge.turn >= 0))
        return faces, floor, roof

    def _ring(self, loop: Loop, z: float) -> tuple[list[str], list[str]]:
        """The vertices and the edges of a loop at one level."""
        points = [self._point(edge.start, z) for edge in loop]
        vertices = [self.add(f"VERTEX_POINT('',{point})") for point in points]
        edges = []
        for k, edge in enumerate(loop):
            if edge.turn:
                axis = self._up if edge.turn > 0 else self._down
                frame = self._frame(self._point(edge.center, z), axis, self._east)
                curve = self.add(f"CIRCLE('',{frame},{_radius(edge)})")
            else:
                vector = self.add(f"VECTOR('',{self._direction(edge.end - edge.start)},1.)")
                curve = self.add(f"LINE('',{points[k]},{vector})")
            edges.append(self._edge(vertices[k], vertices[(k + 1) % len(loop)], curve))
        return vertices, edges

    def _surface(self, edge: Edge) -> str:
        if edge.turn:
            frame = self._frame(self._point(edge.center, 0), self._up, self._east)
            return self.add(f"CYLINDRICAL_SURFACE('',{frame},{_radius(edge)})")
        outward = self._direction(-1j * (edge.end - edge.start))
        return self.add(f"PLANE('',{self._frame(self._point(edge.start, 0), outward, self._up)})")

    def _face(self, bounds: list[str], surface: str, same_sense: bool) -> str:
        return self.add(f"ADVANCED_FACE('',{references(bounds)},{surface},{_flag(same_sense)})")

    def _bound(self, edges: list[tuple[str, bool]], outer: bool) -> str:
        used = [self.add(f"ORIENTED_EDGE('',*,*,{edge},{_flag(ahead)})") for edge, ahead in edges]
        loop = self.add(f"EDGE_LOOP('',{references(used)})")
        return self.add(f"{'FACE_OUTER_BOUND' if outer else 'FACE_BOUND'}('',{loop},.T.)")

    def _edge(self, start: str, end: str, curve: str) -> str:
        return self.add(f"EDGE_CURVE('',{start},{end},{curve},.T.)")

    def _frame(self, point: str, axis: str, reference: str) -> str:
        return self.add(f"AXIS2_PLACEMENT_3D('',{point},{axis},{reference})")

    def _point(self, xy: complex, z: float) -> str:
        coordinates = ",".join(_real(1e3 * value) for value in (xy.real, xy.imag, z))
        return self.add(f"CARTESIAN_POINT('',({coordinates}))")

    def _direction(self, xy: complex, z: float = 0) -> str:
        unit = xy / abs(xy) if xy else xy
        return self.add(f"DIRECTION('',({_real(unit.real)},{_real(unit.imag)},{_real(z)}))")


def references(entities: Iterable[str]) -> str:
    """A list, broken into lines that old readers can hold."""
    items = list(entities)
    return "(" + ",\n".join(",".join(items[k : k + 10]) for k in range(0, len(items), 10)) + ")"


def quoted(text: str) -> str:
    """A STEP string. Anything but plain ASCII is written as its code, and so stays inert."""
    letters = []
    for char in text:
        if char.isascii() and (char.isalnum() or char in " _-.,:+"):
            letters.append(char)
        elif ord(char) < 0x10000:
            letters.append(f"\\X2\\{ord(char):04X}\\X0\\")
        else:
            letters.append(f"\\X4\\{ord(char):08X}\\X0\\")
    return f"'{''.join(letters)}'"


def _radius(edge: Edge) -> str:
    return _real(1e3 * abs(edge.start - edge.center))


def _real(value: float) -> str:
    """STEP needs a decimal point in every real."""
    mantissa, mark, exponent = f"{value + 0.0:.15G}".partition("E")
    return f"{mantissa}{'' if '.' in mantissa else '.'}{mark}{exponent}"


def _flag(value: bool) -> str:
    return ".T." if value else ".F."
