"""The names of the units in which a run's numbers are given."""

from dataclasses import dataclass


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
