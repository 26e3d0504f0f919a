"""What a run's resolved input says about it."""

import re
from typing import Any

import yaml

EXTERNAL_FORCES = {"harmonic_well", "point_mass", "uniform", "drag", "field"}
LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)  # an input may list thousands of particles


class Settings:
    """The input with its defaults filled in. Scalars stay text, so a particle named `no` keeps its name."""

    def __init__(self, text: str) -> None:
        self.text = text
        self._tree = yaml.load(text, Loader=LOADER)

    def get(self, key: str) -> Any:
        """The value at a dotted key, or None."""
        value = self._tree
        for part in key.split("."):
            value = value.get(part) if isinstance(value, dict) else None
        return value

    def choice(self, key: str) -> str | None:
        """The name in `key: {name: {options}}`."""
        value = self.get(key)
        return str(next(iter(value))) if value else None

    @property
    def forces(self) -> set[str]:
        return set(self.get("forces") or ())

    @property
    def dimensions(self) -> int:
        return int(float(self.get("dimensions") or 3))

    @property
    def names(self) -> dict[int, str]:
        """Of the particles that have one, by id."""
        rows = self.get("particles.list") or []
        return {number: row["name"] for number, row in enumerate(rows, 1) if "name" in row}

    @property
    def fixed_step(self) -> float | None:
        """None when the step varies."""
        try:
            return float(self.get("time.step")) if self.choice("time.control") == "fixed" else None
        except (TypeError, ValueError):
            return None

    @property
    def conservative(self) -> bool:
        """Whether the exact motion keeps an energy that the run records."""
        damped = any(float(springs.get("damping", 0)) for springs in self._options("springs"))
        driven = any("force" in field or _mentions_time(field["potential"]) for field in self._options("field"))
        return not (self.get("equations") or "drag" in self.forces or damped or driven)

    @property
    def fixed_centre(self) -> list[float]:
        """Of the heaviest point mass, or else the origin."""
        heaviest = max(self._options("point_mass"), key=lambda options: float(options["gm"]), default={})
        return [float(coordinate) for coordinate in heaviest.get("centre", (0, 0, 0))]

    @property
    def centres(self) -> set[tuple[float, ...]]:
        """Of the point masses and the wells."""
        central = [*self._options("point_mass"), *self._options("harmonic_well")]
        return {tuple(map(float, options["centre"])) for options in central}

    @property
    def uniform_acceleration(self) -> list[float]:
        return [sum(float(options["acceleration"][k]) for options in self._options("uniform")) for k in range(3)]

    def _options(self, force: str) -> list[dict[str, Any]]:
        options = self.get(f"forces.{force}") or []
        return options if isinstance(options, list) else [options]


def _mentions_time(formula: str) -> bool:
    return re.search(r"\bt\b", formula) is not None
