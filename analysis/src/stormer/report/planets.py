"""Sections for orbital elements, events and chaos."""

import numpy as np
from matplotlib.axes import Axes

from stormer import plotting
from stormer.arrays import Array, thinned
from stormer.events import NO_BODY, Events
from stormer.page import Section
from stormer.report.accuracy import label_history
from stormer.run import Run
from stormer.scene import MOST_NAMED, widest_plane
from stormer.table import Cell, Table

MOST_LISTED = 20
ELEMENTS = {
    "a": ("Semi-major axis", "a ({length})"),
    "e": ("Eccentricity", "e (dimensionless)"),
    "inclination_deg": ("Inclination", "inclination (degrees)"),
    "periapsis_deg": ("Argument of periapsis", "angle (degrees)"),
}
REGULAR_BELOW, CHAOTIC_ABOVE = 2.5, 4
NEARLY_CIRCULAR = 1e-4  # below this e, the periapsis is not drawn


def elements(run: Run) -> Section:
    return _few_orbits(run) if len(run["elements/body"]) <= MOST_NAMED else _many_orbits(run)


def _quantity(run: Run, element: str) -> str:
    return ELEMENTS[element][1].format(length=run.units.length)


def _few_orbits(run: Run) -> Section:
    figure, all_axes = plotting.panels(len(ELEMENTS))
    names = [run.name_of(body) for body in run["elements/body"].tolist()]
    for axes, (element, (title, _)) in zip(all_axes, ELEMENTS.items(), strict=True):
        for series, values in enumerate(run[f"elements/{element}"].T):
            name = names[series] if element == "a" else ""
            if element == "periapsis_deg":  # which wraps, and may do so between any two rows
                defined = np.where(run["elements/e"][:, series] > NEARLY_CIRCULAR, values, np.nan)
                plotting.dots(axes, run["time"], defined, series, name, 2)
            else:
                plotting.line(axes, run["time"], values, series, name)
        label_history(axes, run, _quantity(run, element), title)
    rows: list[list[Cell]] = [
        [
            name,
            run.name_of(about),
            *(end for key in ("a", "e") for end in _first_and_last(run[f"elements/{key}"][:, n])),
        ]
        for n, (name, about) in enumerate(zip(names, run["elements/about"].tolist(), strict=True))
    ]
    header = ["Body", "About", f"First a ({run.units.length})", "Last a", "First e", "Last e"]
    text = "Those of the Kepler orbit that each body would follow about its centre if nothing else acted."
    return Section("Orbital elements", text, figure, Table(header, rows))


def _first_and_last(values: Array) -> list[float]:
    """Of those from before the body left."""
    known = values[~np.isnan(values)]
    return [float(known[0]), float(known[-1])] if len(known) else [np.nan, np.nan]


def _many_orbits(run: Run) -> Section:
    figure, (shapes, tilts, counts) = plotting.panels(3)
    a = run["elements/a"]
    limits = _usual_range(a[[0, -1]])
    for series, (row, name) in enumerate(((0, "first"), (-1, "last"))):
        for axes, element in ((shapes, "e"), (tilts, "inclination_deg")):
            plotting.dots(axes, a[row], run[f"elements/{element}"][row], series, name, 4)
        bins = int(np.clip(2 * np.sqrt(a.shape[1]), 10, 100))
        heights, edges = np.histogram(a[row][np.isfinite(a[row])], bins, limits)
        plotting.line(counts, edges, np.r_[heights, heights[-1]], series, name, drawstyle="steps-post")
    for axes, element in ((shapes, "e"), (tilts, "inclination_deg")):
        plotting.label(axes, _quantity(run, "a"), _quantity(run, element), ELEMENTS[element][0])
        axes.set_xlim(limits)
        plotting.side_legend(axes)
    plotting.label(counts, _quantity(run, "a"), "bodies (number)", "Distribution")
    plotting.side_legend(counts)
    left, outside = np.sum(~np.isnan(a[-1])), np.sum((a[-1] < limits[0]) | (a[-1] > limits[1]))
    text = f"Of {a.shape[1]} orbits, {left} are there at the end."
    return Section("Orbital elements", text + (f" Of those, {outside} lie off the axes." if outside else ""), figure)


def _usual_range(values: Array) -> tuple[float, float]:
    """A few planets or scattered bodies would squeeze a belt into a line."""
    bound = values[np.isfinite(values) & (values > 0)]
    low, high = np.percentile(bound, [3, 97]) if len(bound) else (0.0, 1.0)
    margin = 0.15 * (high - low) or 0.1 * high
    return float(low - margin), float(high + margin)


def events(run: Run, happened: Events) -> Section:
    if not len(happened):
        return Section("Events", "None has happened.")
    figure, (history, places) = plotting.panels(2)
    kinds, counts = np.unique(happened.kind, return_counts=True)
    plane = widest_plane(happened.position[:, 0])
    for series, kind in enumerate(kinds.tolist()):
        chosen = happened.kind == kind
        _draw_count(history, run, happened.time[chosen], series, kind)
        at = happened.position[chosen, 0][thinned(int(chosen.sum()), plotting.MOST_POINTS)]
        plotting.dots(places, at[:, plane[0]], at[:, plane[1]], series, "", 4)
    label_history(history, run, "events so far (number)", "When")
    across, up = (f"{'xyz'[axis]} ({run.units.length})" for axis in plane[:2])
    plotting.label(places, across, up, "Where")
    places.set_aspect("equal", adjustable="datalim")
    text = "; ".join(f"{kind}: {count}" for kind, count in zip(kinds, counts, strict=True)) + "."
    if "ending" in run.attributes:
        text += f" The run ended early, as {run.attributes['ending']}."
    if run["booked/energy"].any():
        taken = run["booked/energy"][-1]
        text += f" They took {taken:.4g} of energy ({run.units.energy}), which the energy error allows for."
    if len(happened) > MOST_LISTED:
        text += f" The table has the first {MOST_LISTED}."
    return Section("Events", text, figure, _table(run, happened))


def _draw_count(axes: Axes, run: Run, times: Array, series: int, name: str) -> None:
    counts = np.arange(len(times) + 1)
    ends = np.r_[run["time"][0], times, run["time"][-1]]
    plotting.line(axes, ends, np.r_[counts, counts[-1]], series, name, drawstyle="steps-post")


def _table(run: Run, happened: Events) -> Table:
    rows: list[list[Cell]] = []
    for n in range(min(len(happened), MOST_LISTED)):
        names = [run.name_of(body) for body in happened.ids[n].tolist() if body != NO_BODY]
        rows.append([float(happened.time[n]), str(happened.kind[n]), str(happened.action[n]), " and ".join(names)])
    return Table([f"Time ({run.units.time})", "Event", "Action", "Bodies"], rows)


def chaos(run: Run) -> Section:
    figure, (mean, exponent) = plotting.panels(2)
    megno, lyapunov = run["megno"], run["lyapunov"]
    plotting.line(mean, run["time"], megno)
    mean.axhline(2, color="0.4", linestyle=":")
    label_history(mean, run, "MEGNO (dimensionless)", "MEGNO")
    plotting.magnitudes(exponent, run["time"], lyapunov)
    label_history(exponent, run, f"size of exponent (1 / {run.units.time})", "Lyapunov exponent")
    text = f"MEGNO ends at {megno[-1]:.3g}. "
    if any("megno" in warning for warning in run.warnings):
        text += "The run has a warning about it, so this decides nothing."
    elif megno[-1] > CHAOTIC_ABOVE and lyapunov[-1] > 0:
        text += (
            f"The motion is chaotic: nearby orbits part by a factor of e in {1 / lyapunov[-1]:.3g} ({run.units.time})."
        )
    elif megno[-1] < REGULAR_BELOW:
        text += "It tends to 2 on quasi-periodic orbits and to 0 on isochronous ones, so no chaos has shown so far."
    else:
        text += "That is neither the 2 of regular motion nor plainly chaos; run for longer."
    return Section("Chaos", text, figure)
