"""Every integrator, with what the textbooks say of it."""

from dataclasses import dataclass, field
from math import inf, sqrt


@dataclass(frozen=True)
class Method:
    name: str
    order: int
    oscillation_limit: float | None  # of omega h; 0 for none; None where the test says nothing
    decay_limit: float | None = None  # of c h; None for methods that need x'' = a
    options: dict = field(default_factory=dict)
    symmetric: bool = False
    implicit: bool = False

    @property
    def selection(self):
        return {self.name: self.options}

    def __str__(self):
        return "_".join([self.name, *map(str, self.options.values())])


METHODS = [
    Method("forward_euler", 1, 0, 2),
    Method("heun", 2, 0, 2),
    Method("midpoint", 2, 0, 2),
    Method("two_step_midpoint", 2, 1, 0),
    Method("adams_bashforth2", 2, 0, 1),
    Method("rk4", 4, 2 * sqrt(2), 2.78529),
    Method("symplectic_euler", 1, 2, options={"first": "kick"}),
    Method("symplectic_euler", 1, 2, options={"first": "drift"}),
    Method("velocity_verlet", 2, 2, symmetric=True),
    Method("leapfrog", 2, 2, symmetric=True),
    Method("position_verlet", 2, 2, symmetric=True),
    Method("yoshida", 4, 1.5734, options={"order": 4}, symmetric=True),
    Method("yoshida", 6, 2.2691, options={"order": 6}, symmetric=True),
    Method("yoshida", 8, None, options={"order": 8}, symmetric=True),
    Method("respa", 2, None, options={"inner_steps": 3, "slow": []}, symmetric=True),
    Method("wisdom_holman", 2, None, symmetric=True),
    Method("wisdom_holman", 2, None, options={"corrector": 5}),
    Method("wisdom_holman", 4, None, options={"corrector": 11, "kernel": "modified"}),
    Method("hybrid", 2, None, symmetric=True),
    Method("gauss_radau", 15, None),
    Method("backward_euler", 1, inf, inf, implicit=True),
    Method("backward_euler", 1, None, options={"solver": "fixed_point"}, implicit=True),
    Method("trapezoidal", 2, inf, inf, symmetric=True, implicit=True),
    Method("baraff_witkin", 1, inf, implicit=True),
    Method("newmark", 2, inf, symmetric=True, implicit=True),
    Method("newmark", 1, 1 / sqrt(0.3), options={"beta": 0.1, "gamma": 0.8}, implicit=True),
    Method("numerov", 4, sqrt(6), implicit=True),
    *(Method("bdf", k, inf if k <= 2 else None, inf, {"order": k}, implicit=True) for k in range(1, 6)),
    *(Method("gauss_legendre", 2 * s, inf, inf, {"stages": s}, symmetric=True, implicit=True) for s in range(1, 4)),
]
