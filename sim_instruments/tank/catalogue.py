"""The named phantoms. The agar blocks are Lu's (1988, IV.4), with speeds and densities of our choosing."""

from collections.abc import Mapping
from dataclasses import dataclass

from sim_instruments.scanner import PITCH
from sim_instruments.tank.materials import STEEL, WATER, Material
from sim_instruments.tank.phantom import Phantom, Rod, Slab, Wire


@dataclass(frozen=True)
class NamedPhantom:
    description: str
    phantom: Phantom
    depth: tuple[float, float] = (0.095, 0.135)
    """A depth gate that sees all of it, in metres."""


def _block(material: Material) -> Slab:
    return Slab((0.105, 0.125), material, (-0.01, 0.01))


_AGAR4 = _block(Material(1500.0, 1013.0))
_AGAR8 = _block(Material(1519.0, 1028.0))
_HOLES = [
    Rod(x, depth, 1e-3 if (x, depth) == (-0.00525, 0.119) else 1.5e-3, WATER)
    for x in (-0.00525, 0.0, 0.00525)
    for depth in (0.111, 0.119)
]
_TISSUE = [
    _block(Material(1540.0, 1040.0, 0.5)),
    Slab((0.111, 0.118), Material(1585.0, 1065.0, 0.5), (-0.01, 0.01)),
]
_DENSE = _block(Material(1520.0, 1.02 * WATER.density))
# Polythene, not steel: an 8-bit scope must hold the reflector's echo and the block's in one range.
_REFLECTOR = Slab((0.135, 0.175), Material(1950.0, 920.0, 2.0))

PHANTOMS: Mapping[str, NamedPhantom] = {
    "agar4": NamedPhantom("a 20 mm block of 4 % agar", Phantom([_AGAR4])),
    "agar8": NamedPhantom("a 20 mm block of 8 % agar", Phantom([_AGAR8])),
    "holes": NamedPhantom("the 4 % block with six holes full of water", Phantom([_AGAR4, *_HOLES])),
    "tissue": NamedPhantom("three soft layers that lose 0.5 dB/cm/MHz", Phantom(_TISSUE)),
    "wire": NamedPhantom("a 50 µm steel wire at the focus of line 64", Phantom([Wire(PITCH / 2, 0.115)])),
    "plate": NamedPhantom("a thick steel plate at the focus", Phantom([Slab((0.115, 0.155), STEEL)])),
    "water": NamedPhantom("nothing", Phantom()),
    "dense": NamedPhantom(
        "a block 2 % denser than water, before a reflector",
        Phantom([_DENSE, _REFLECTOR]),
        (0.095, 0.142),
    ),
    "reflector": NamedPhantom("that reflector alone", Phantom([_REFLECTOR]), (0.095, 0.142)),
}
