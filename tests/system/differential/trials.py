"""The trials. Each draws a world, runs it in two views, and raises AssertionError if Stormer is wrong."""

import re
from dataclasses import dataclass, replace

import numpy as np
from methods import METHODS
from models import gravity
from scipy.integrate import solve_ivp
from scipy.spatial.distance import cdist

from . import celestial, laws, many_body, molecular
from .laws import BondLaw, Field, Gravity, LennardJones, PairLaw, PointMass, Wall, act
from .views import random_view
from .worlds import World, directions, grains, planets, stars

EPSILON = np.finfo(float).eps
POSITION_FORCES_ONLY = {
    *("velocity_verlet", "leapfrog", "position_verlet", "symplectic_euler", "yoshida", "wisdom_holman", "numerov"),
    "respa",
}
THERMOSTATS = ["langevin", "nose_hoover", "csvr"]
BAROSTATS = ["cell_rescale", "mtk"]
MANY_BODY = [many_body.EmbeddedAtom, many_body.StillingerWeber, many_body.Tersoff]
LAWS = [Gravity, LennardJones, laws.Pair, laws.Springs, laws.Fene, *MANY_BODY]
LAWS += [laws.HarmonicWell, PointMass, laws.Uniform, laws.Drag, Field, Wall]


@dataclass
class Trial:
    bench: object
    rng: np.random.Generator

    def written(self, world, view):
        """The input, with each potential's text in a file."""
        system = world.as_input(view)
        for name, (options, *_) in system["forces"].items():
            if "file" in options:
                options["file"] = str(self.bench.write(options["file"], name))
        return system

    def run(self, world, view, settings):
        system = self.written(world, view) | settings
        result = self.bench.run(system, threads=self.rng.choice([1, 2]), ranks=2 if self.rng.random() < 0.01 else 1)
        assert "plain formula" not in result.process.stderr
        return result

    def is_refused(self, world, settings, causes):
        """If there is cause to refuse the input, Stormer must name one."""
        causes = [cause for cause, holds in causes.items() if holds]
        if causes:
            message = self.bench.refusal(self.written(world, random_view(self.rng, world)) | settings)
            assert re.search("|".join(causes), message), message
        return bool(causes)


def assert_within(found, expected, allowed, what):
    miss = np.linalg.norm(np.atleast_2d(found - expected), axis=1)
    worst = np.argmax(miss / (allowed + 1e-300))
    assert (miss <= allowed).all(), (
        f"{what} of row {worst} is off by {np.max(miss / (allowed + 1e-300)):.3g} x its bound"
    )


def random_world(rng, most):
    world = grains(rng, most, periodic=rng.random() < 0.4)
    kinds = [law for law in LAWS if law is not Gravity or not world.box.any() or rng.random() < 0.1]
    kinds = [law for law in kinds if law is not Wall or len(Wall.open_axes(world))]
    chosen = rng.choice(kinds, rng.choice([1, 1, 2, 3]), replace=False)
    # Bonds come first, as a pair force may exclude them.
    world.laws = [law(rng, world) for law in sorted(chosen, key=lambda law: not issubclass(law, BondLaw))]
    world.v = rng.normal(size=world.x.shape) * (np.arange(3) < world.dimensions) * rng.choice([0, 0.1, 1])
    if rng.random() < 0.15:
        world.pinned[0], world.v[0] = True, 0
    if rng.random() < (0.02 if any(law.needs_mass for law in world.laws) else 0.4):
        world.masses[-1] = 0
    return world


def objections(world):
    return {
        "massless": not world.masses.all() and any(law.needs_mass for law in world.laws),
        "no periodic sum": world.box.any() and any(isinstance(law, Gravity) for law in world.laws),
    }


def coarseness(world, view, duration=0.0):
    """How well a view can place a particle. Pair forces use a grid of 2^-49 of the box, or 2^-41 if it is
    tilted and has an open edge."""
    grid = 256 if world.is_tilted and not world.box[: world.dimensions].all() else 1
    reach = np.abs(world.x).max() + np.abs(view.shift).max() + np.abs(view.boost).max() * duration + 3
    return 8 * EPSILON * (reach + 8 * grid * world.box.max())


def forces(trial):
    """The forces, energies and pressure of a start."""
    rng, world = trial.rng, random_world(trial.rng, trial.rng.choice([4, 40, 300]))
    settings = {"integrator": {"rk4": {}}, "time": {"steps": 0}, "output": {"forces": True}}
    if trial.is_refused(world, settings, objections(world)):
        return
    if [law.name for law in world.laws] == ["lennard_jones"] and rng.random() < 0.4:
        settings["precision"], world.laws[0].single = "mixed", True
    exact = act(world, world.x, world.v)
    for view in (random_view(rng, world, 10.0) for _ in range(2)):
        result, blur, m = trial.run(world, view, settings), coarseness(world, view), world.masses
        rate = sum(law.rate for law in world.laws)
        allowed = exact.allowed + blur * exact.stiffness + 8 * EPSILON * rate * np.abs(view.boost).max()
        found = view.natural(result.frames("force")[0], view.energy / view.length)
        assert_within(found, m[:, None] * exact.acceleration, m * allowed, "the force")

        origin = sum(law.energy_at_origin_of(view, world) for law in world.laws)
        slack = exact.energy_allowed + blur * m @ (exact.size + blur * exact.stiffness) + 1e-14 * abs(origin)
        assert_within(result["potential_energy"][0] / view.energy + origin, exact.energy, slack, "the energy")
        if world.box.any():
            slack = m @ allowed * max(3, *world.box, np.ptp(world.x))
            assert_within(
                result["virial"][0] / view.energy, np.trace(exact.virial + np.zeros((3, 3))), slack, "the virial"
            )
            if world.box[: world.dimensions].all() and not world.v.any() and not view.boost.any():
                unit = (
                    view.energy
                    * view.units.pressure
                    / (view.length**world.dimensions * np.prod(world.box[: world.dimensions]))
                )
                found = view.rotation.T @ result["pressure_tensor"][0] @ view.rotation / unit
                assert_within(found, exact.virial, slack, "the pressure tensor")


def multipoles(trial):
    """The rms error of fmm over all bodies, on shapes that its constants were not fitted to."""
    rng, world = trial.rng, stars(trial.rng, trial.rng.integers(300, 2000))
    tolerance = 10.0 ** -rng.integers(2, 8)
    world.laws = [Gravity(rng, world, tolerance=tolerance)]
    view, softening = random_view(rng, world), world.laws[0].softening
    inverse = 1 / np.hypot(cdist(world.x, world.x), softening + np.diag(np.full(world.count, np.inf)))
    exact, gross = gravity(world.x, world.masses, softening)[0], inverse**2 @ world.masses
    settings = {"time": {"steps": 0}, "output": {"forces": True}, "precision": str(rng.choice(["double", "mixed"]))}
    found = view.natural(trial.run(world, view, settings).frames("force")[0], view.energy / view.length)
    miss = np.linalg.norm(found / world.masses[:, None] - exact, axis=1)
    miss = np.maximum(miss - 3 * coarseness(world, view) * inverse**3 @ world.masses, 0)
    error = np.sqrt(np.mean((miss / np.maximum(np.linalg.norm(exact, axis=1), 1e-3 * gross)) ** 2))
    assert error < tolerance, f"an error of {error / tolerance:.3g} x the tolerance"


def gentle_duration(world):
    """A time in which no mode turns by more than a radian, and no particle moves far beside its neighbours."""
    start, gap = act(world, world.x, world.v), 0.02 * min(world.closest(3), 1)
    rates = [2 * np.sqrt(start.stiffness.max()), np.sqrt(start.size.max() / gap), 2 * np.abs(world.v).max() / gap]
    return 1 / (sum(rates) + sum(law.rate for law in world.laws) + 1e-3)


def follow(world, duration):
    """SciPy's answer, as a function of time that gives positions and velocities."""
    # A particle may feel nothing until it comes within a cutoff.
    ends = act(world, world.x, world.v) + act(world, world.x + duration * world.v, world.v)
    scale = np.repeat(ends.size + 0.02 * ends.stiffness + 1e-12 * ends.size.max() + 1e-30, 3) / 2

    def state(t, beyond_free_flight):
        dx, dv = beyond_free_flight.reshape(2, -1, 3)
        return world.x + (t * world.v + dx), world.v + dv

    def rates(t, y):
        return np.r_[y[len(scale) :], act(world, *state(t, y), t).acceleration.ravel()]

    tolerances = {"rtol": 1e-12, "atol": 1e-12 * np.r_[scale * duration**2, scale * duration]}
    solution = solve_ivp(rates, (0, duration), np.zeros(2 * len(scale)), "DOP853", dense_output=True, **tolerances)
    assert solution.success
    return lambda t: state(t, solution.sol(t))


def final_state(result, view, world):
    time, x = result["time"][-1] / view.time, result.frames("position")[-1]
    if world.box.any():
        x = x + result.frames("image")[-1] @ np.reshape(result.particles("box/edges/value")[-1], (3, 3))
    v = view.natural(result.frames("velocity")[-1], view.speed, view.boost)
    return time, view.natural(x, view.length, view.shift + time * view.boost), v


def random_steps(rng, duration, count):
    """A function that gives the `time` section for a view: constant steps, or steps that vary."""
    step, kind = duration / count, rng.choice(["constant", "list", "formula", "control"], p=[0.7, 0.1, 0.1, 0.1])

    def section(view):
        h = float(step * view.time)
        steps = {"list": [h, 0.8 * h], "formula": f"{h!r}*(0.9 + 0.1*sin(t/{count * h!r}))"}.get(kind, h)
        control = {"control": {"reversible": {"eta": 2 / count}}} if kind == "control" else {}
        return {"step": steps, "steps": count, **control}

    return section, kind != "constant"


def meets_a_cutoff(world, travel):
    def could_cross(law):
        r = np.linalg.norm(world.pairs(world.x, law.cutoff + 1)[2], axis=1)
        cutoffs = np.add.outer(law.cutoffs, law.cutoffs) / 2 if isinstance(law, LennardJones) else law.cutoff
        if isinstance(law, many_body.Tersoff):
            cutoffs = [law.cutoff, law.cutoff - 2 * law.half_width]
        return getattr(law, "family", "") == "kinked" or (np.abs(np.subtract.outer(r, cutoffs)) < 2 * travel).any()

    near_wall = any(
        (np.abs(law.distances(world.x) - law.cutoff) < travel).any() for law in world.laws if isinstance(law, Wall)
    )
    return near_wall or any(could_cross(law) for law in world.laws if isinstance(law, PairLaw | many_body.ManyBody))


def motion(trial):
    """A short run of any integrator. Its error must be that of its order, and the same in both views."""
    rng, method = trial.rng, METHODS[trial.rng.integers(len(METHODS))]
    if method.name in ("wisdom_holman", "hybrid") or rng.random() < 0.1:
        world = planets(rng, rng.integers(2, 7))
        world.laws = [Gravity(rng, world, softening=0)]
    else:
        world = random_world(rng, rng.choice([3, 12]))
    if method.name == "respa":
        method = replace(method, options=method.options | {"slow": [world.laws[0].name]})
    count = {1: 300, 2: 60}.get(method.order, 20)
    causes = objections(world)
    if trial.is_refused(world, {"integrator": method.selection, "time": {"step": 1, "steps": 1}}, causes):
        return
    duration = gentle_duration(world)
    steps, vary = random_steps(rng, duration, count)
    views = [random_view(rng, world, 1 / duration) for _ in range(2)]
    has_drag = any(law.name == "drag" for law in world.laws)
    uses_velocity = any(law.uses_velocity for law in world.laws) or (has_drag and method.name == "numerov")
    causes["depends on velocity"] = uses_velocity and method.name in POSITION_FORCES_ONLY
    causes["constant step"] = vary and method.name == "numerov"
    causes["its own steps"] = method.name == "gauss_radau" and "control" in steps(views[0])
    if trial.is_refused(world, {"integrator": method.selection, "time": steps(views[0])}, causes):
        return

    exact = follow(world, 1.3 * duration)
    path = [(*exact(t), t) for t in np.linspace(0, duration, 5)]
    effects = [act(world, *state) for state in path]
    size, allowed, stiffness = (np.max([getattr(e, p) for e in effects], 0) for p in ("size", "allowed", "stiffness"))
    travel = max(np.linalg.norm(x - world.x, axis=1).max() for x, _, _ in path)
    rate = sum(law.rate for law in world.laws)
    scale = size + travel * stiffness + rate * duration * size.max() * uses_velocity
    order = 1 if meets_a_cutoff(world, travel) else min(method.order, 6)

    noise = (
        allowed + stiffness * allowed.max() * duration**2 + scale * (1e-5 if method.name == "baraff_witkin" else 1e-12)
    )
    blur = count * max(coarseness(world, view, duration) for view in views)
    kicks = count * {"yoshida": 16, "respa": 3}.get(method.name, 1)
    speed_blur = kicks * EPSILON * (np.abs(world.v).max() + sum(np.abs(view.boost).max() for view in views))
    if method.name in ("position_verlet", "numerov"):  # their velocities are differences of positions
        speed_blur += blur * count / duration
    if method.name == "baraff_witkin":  # each step takes the mean velocity off and puts it back
        speed_blur += count * EPSILON * max(np.linalg.norm(v, axis=1).mean() for _, v, _ in path)
    speed_noise = (noise + blur * stiffness) * duration + speed_blur
    ends = []
    for view in views:
        result = trial.run(world, view, {"integrator": method.selection, "time": steps(view)})
        assert "not resolved" not in result.process.stderr
        time, x, v = final_state(result, view, world)
        speed_error = speed_noise + scale * duration * (2 * count ** -float(order) + 1e-10)
        assert_within(v, exact(time)[1], speed_error, "the velocity")
        assert_within(x, exact(time)[0], speed_error * duration + blur, "the position")
        ends.append((x, v))
    if "control" in steps(views[0]) and any(isinstance(law, many_body.ManyBody) for law in world.laws):
        return  # its frequencies are estimated with signs that go by id, so the views take other steps
    if method.name == "gauss_radau" and order == 1:
        return  # so they do at a jump, which is followed only as far as the view's rounding
    assert_within(ends[0][1], ends[1][1], 2 * speed_noise, "between views, the velocity")
    assert_within(ends[0][0], ends[1][0], 2 * (speed_noise * duration + blur), "between views, the position")


def thermal(trial):
    """Drawn velocities, a minimisation and a thermostat, which must not depend on units or on the origin."""
    rng, world = trial.rng, grains(trial.rng, 40, periodic=trial.rng.random() < 0.6)
    world.masses = rng.uniform(0.5, 1, world.count)
    world.laws = [LennardJones(rng, world)]
    world.laws[0].shift, name, temperature = "force", str(rng.choice(THERMOSTATS)), 10 ** rng.uniform(-2, 0)
    freedom = world.dimensions * (world.count - (name != "langevin"))
    ends = []
    for view in (random_view(rng, world, keeps_rows=True) for _ in range(2)):
        kelvin = view.energy / view.units.boltzmann
        system = world.as_input(view)
        for row in system["particles"]["list"]:
            del row["velocity"]
        settings = {
            "particles": system["particles"] | {"temperature": temperature * kelvin},
            "thermostat": {name: {"temperature": 2 * temperature * kelvin, "time": 0.03 * view.time}},
            "time": {"step": 1e-3 * view.time, "steps": 30},
        }
        result = trial.run(world, view, settings)
        assert_within(result["temperature"][0] / kelvin, temperature, 1e-13 * temperature, "the temperature")
        kinetic = freedom * temperature / 2
        assert_within(result["kinetic_energy"][0] / view.energy, kinetic, 1e-13 * kinetic, "the kinetic energy")
        ends.append(final_state(result, view, world)[2])
    assert_within(*ends, 1e-7 * np.abs(ends[0]).max(), "between views, the velocity")


def strained(trial):
    """A barostat, and a shear beside it, must not depend on units or on the origin."""
    rng, world = trial.rng, grains(trial.rng, 40, periodic=True)
    world.masses = rng.uniform(0.5, 1, world.count)
    world.laws = [law := rng.choice([LennardJones, *MANY_BODY])(rng, world)]
    law.shift, name, thermostat = "force", str(rng.choice(BAROSTATS)), str(rng.choice(THERMOSTATS))
    is_full, temperature = rng.random() < 0.5, 10 ** rng.uniform(-2, 0)
    shears = world.box[:2].all() and not is_full and rng.random() < 0.5
    edges = np.where(world.box, world.box, 1)[: world.dimensions]
    pressure, ends = rng.uniform(0, 3) * temperature * world.count / edges.prod(), []
    for view in (random_view(rng, world, keeps_rows=True) for _ in range(2)):
        kelvin, bar = (
            view.energy / view.units.boltzmann,
            view.energy * view.units.pressure / view.length**world.dimensions,
        )
        system = trial.written(world, view)
        for row in system["particles"]["list"]:
            del row["velocity"]
        options = {"pressure": pressure * bar, "time": 3 * view.time, "coupling": "full" if is_full else "isotropic"}
        settings = {
            "particles": system["particles"] | {"temperature": temperature * kelvin},
            "thermostat": {thermostat: {"temperature": temperature * kelvin, "time": 0.1 * view.time}},
            "barostat": {name: options},
            "box": system["box"] | ({"deform": {"xy": f"t/{float(view.time)!r}"}} if shears else {}),
            "time": {"step": 1e-3 * view.time, "steps": 30},
        }
        result = trial.run(world, view, settings)
        change = np.linalg.solve(*(result["box"][n, : world.dimensions, : world.dimensions] for n in (0, -1)))
        assert (change != np.eye(world.dimensions)).any()
        ends.append((final_state(result, view, world)[2], change))
    assert_within(ends[0][0], ends[1][0], 1e-7 * np.abs(ends[0][0]).max(), "between views, the velocity")
    assert_within(ends[0][1], ends[1][1], 1e-7, "between views, the strain")


def passage(trial):
    """A flyby, at steps that may or may not follow it: the deflection is right, or the run warns."""
    rng = trial.rng
    speed, step, is_controlled = 10 ** rng.uniform(0.3, 2), 10 ** rng.uniform(-1.5, 1.5), rng.random() < 0.4
    across = np.cross(along := directions(rng, 1)[0], directions(rng, 1)[0])
    x = np.array([np.zeros(3), across / np.linalg.norm(across) - along * rng.uniform(100, 130)])
    world = World(x, np.array([1, rng.choice([0, 1e-12, 1e-3, 1])]), np.array([np.zeros(3), along * speed]))
    world.laws = [Gravity(rng, world, softening=0)]
    if rng.random() < 0.3:
        world = World(x[1:], np.ones(1), world.v[1:])
        world.laws = [law := PointMass(rng, world)]
        law.strength, law.centre = 1.0, np.zeros(3)
        if rng.random() < 0.5:
            world.laws = [law := Field(rng, world)]
            law.strength, law.formula, law.is_force = 1.0, "-m/sqrt(r^2)", False
    view = random_view(rng, world, speed)
    time = {"step": step / speed * view.time, "end": 230 / speed * view.time}
    if is_controlled:
        time |= {"step": 30 * time["step"], "control": {"reversible": {"eta": 0.05}}}
    integrator = {str(rng.choice(["velocity_verlet", "leapfrog", "yoshida", "rk4"])): {}}
    result = trial.run(world, view, {"integrator": integrator, "time": time})
    if "not resolved" in result.process.stderr:
        assert not is_controlled
        assert step > 0.3, "a needless warning"
        return
    end, _, v = final_state(result, view, world)
    exact = follow(world, end)(end)[1]
    assert_within(v[-1], exact[-1], 0.02 * np.linalg.norm(exact[-1] - world.v[-1]), "the deflection")


KINDS = {forces: 0.34, motion: 0.28, multipoles: 0.04, thermal: 0.05, strained: 0.07, passage: 0.06}
KINDS |= {molecular.charges: 0.06, molecular.chains: 0.06, celestial.orbits: 0.04}


def try_input(bench, seed):
    trial = Trial(bench, np.random.default_rng(seed))
    trial.rng.choice(list(KINDS), p=list(KINDS.values()))(trial)
