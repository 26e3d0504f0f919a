"""The units in which a run's numbers are given. The sizes are those of src/core/units.c."""

from dataclasses import dataclass
from typing import NamedTuple

DALTON = 1.6605390666e-27
KILOPARSEC = 3.0856775814913673e19
SUN = 1.3271244e20 / 6.6743e-11


class Sizes(NamedTuple):
    metres: float
    seconds: float
    kilograms: float


SIZES = {
    "solar": Sizes(1.495978707e11, 86400.0, SUN),
    "galactic": Sizes(KILOPARSEC, KILOPARSEC / 1e3, 1e10 * SUN),
    "metal": Sizes(1e-10, 1e-12, DALTON),
    "real": Sizes(1e-10, 1e-15, DALTON),
    "si": Sizes(1.0, 1.0, 1.0),
}
MOTION_ENERGIES = {"metal": 1.0364269e-4, "real": 48.88821291**2}


@dataclass(frozen=True)
class Units:
    name: str
    length: str
    time: str
    mass: str
    velocity: str
    energy: str
    temperature: str
    pressure: str

    def product(self, formula: str) -> str:
        """A derived unit, such as "{length}²/{time}"."""
        return self.length if self.name == "reduced" else formula.format_map(vars(self))

    @property
    def sizes(self) -> Sizes | None:
        """Reduced units have none."""
        return SIZES.get(self.name)

    @property
    def motion_energy(self) -> float:
        """A unit mass times a unit speed squared, in the unit of energy."""
        return MOTION_ENERGIES.get(self.name, 1.0)

    def __str__(self) -> str:
        if self.name == "reduced":
            return "reduced units"
        return f"{self.name} units ({self.length}, {self.velocity}, {self.mass})"


SYSTEMS = {
    units.name: units
    for units in (
        Units("reduced", *["reduced units"] * 7),
        Units("solar", "au", "day", "M☉", "au/day", "M☉ au²/day²", "K", "M☉/(au day²)"),
        Units("galactic", "kpc", "kpc s/km", "10¹⁰ M☉", "km/s", "10¹⁰ M☉ km²/s²", "K", "10¹⁰ M☉ km²/(s² kpc³)"),
        Units("metal", "Å", "ps", "g/mol", "Å/ps", "eV", "K", "bar"),
        Units("real", "Å", "fs", "g/mol", "Å/fs", "kcal/mol", "K", "atm"),
        Units("si", "m", "s", "kg", "m/s", "J", "K", "Pa"),
    )
}
