"""What a run's resolved input says about it."""

import copy
import re
from functools import cached_property
from typing import Any

import yaml

EXTERNAL_FORCES = {"harmonic_well", "point_mass", "uniform", "drag", "field", "wall"}
MANY_BODY_FORCES = ("eam", "stillinger_weber", "tersoff")
REPLACED_BY_A_STAGE = ("name", "forces", "integrator", "thermostat", "barostat", "minimise")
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
        if isinstance(value, str):  # a stage's, which is stored as it was typed
            return value
        return str(next(iter(value))) if value else None

    @cached_property
    def stages(self) -> list["Settings"]:
        """What holds in each stage. An input without `stages` is its own only one."""
        return [self._laid_over(own, index == 0) for index, own in enumerate(self.get("stages") or [])] or [self]

    def _laid_over(self, own: dict[str, Any], is_first: bool) -> "Settings":
        tree = {key: value for key, value in self._tree.items() if key != "stages" and (is_first or key != "minimise")}
        tree |= {key: None if own[key] == "null" else own[key] for key in REPLACED_BY_A_STAGE if key in own}
        for key in ("time", "output", "box"):
            section = own.get(key) if isinstance(own.get(key), dict) else {"deform": "null"} if key in own else {}
            rivals = {"steps", "end"} if {"steps", "end"} & set(section or ()) else set()
            merged = {name: value for name, value in (tree.get(key) or {}).items() if name not in rivals} | (
                section or {}
            )
            tree[key] = {name: value for name, value in merged.items() if value != "null"}
        stage = copy.copy(self)
        stage._tree, stage.stages = tree, [stage]
        return stage

    def choices(self, key: str) -> set[str]:
        """Those of all the stages."""
        return {choice for stage in self.stages if (choice := stage.choice(key))}

    @property
    def forces(self) -> set[str]:
        """Of all the stages."""
        return {force for stage in self.stages for force in stage.get("forces") or ()}

    @property
    def is_stirred(self) -> bool:
        """Whether a thermostat changes the total momentum."""
        on_groups = (stage.get(f"thermostat.{stage.choice('thermostat')}.group") for stage in self.stages)
        return "langevin" in self.choices("thermostat") or any(on_groups)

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
        if self.choices("time.control") - {"fixed"} or "gauss_radau" in self.choices("integrator"):
            return None
        try:
            steps = {float(stage.get("time.step")) for stage in self.stages if stage.get("time.step")}
        except (TypeError, ValueError):
            return None
        return steps.pop() if len(steps) == 1 else None

    @property
    def conservative(self) -> bool:
        """Whether the exact motion keeps an energy that the run records."""
        damped = any(float(springs.get("damping", 0)) for springs in self._options("springs"))
        potentials = [field.get("potential", field.get("specific_potential")) for field in self._options("field")]
        driven = any(potential is None or _mentions_time(potential) for potential in potentials)
        return not (self.get("equations") or "drag" in self.forces or damped or driven)

    @property
    def external_forces(self) -> set[str]:
        """Those whose reaction no particle feels."""
        return {force for force in EXTERNAL_FORCES if any("about" not in options for options in self._options(force))}

    @property
    def has_torques(self) -> bool:
        """Whether a force between the bodies may change their Newtonian angular momentum."""
        return bool(self.forces & {"oblateness", "relativity", "field"})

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
        """That all the particles feel in the first stage."""
        on_all = [options for options in self.stages[0]._options("uniform") if "group" not in options]
        return [sum(float(options["acceleration"][k]) for options in on_all) for k in range(3)]

    @property
    def has_forces_on_groups(self) -> bool:
        return any("group" in options for force in EXTERNAL_FORCES for options in self._options(force))

    @property
    def elements(self) -> dict[int, str]:
        """By type, as the many-body potentials list them."""
        lists = [options.get("elements") or [] for force in MANY_BODY_FORCES for options in self._options(force)]
        named = (pair for names in lists for pair in enumerate(names if isinstance(names, list) else [names], 1))
        return {kind: name.partition("(")[0] for kind, name in named if name}

    def _options(self, force: str) -> list[dict[str, Any]]:
        given = [stage.get(f"forces.{force}") for stage in self.stages if force in (stage.get("forces") or ())]
        return [options for each in given for options in (each if isinstance(each, list) else [each])]


def _mentions_time(formula: str) -> bool:
    return re.search(r"\bt\b", formula) is not None
