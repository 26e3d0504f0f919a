"""The section for a force field."""

from stormer import plotting
from stormer.measures.averages import block_average
from stormer.page import Section
from stormer.report.accuracy import label_history
from stormer.report.liquid import HEADER, estimate_row, settled_rows
from stormer.run import Run
from stormer.table import Table


def terms(run: Run) -> Section | None:
    """Each has its own panel, as their sizes differ by thousands."""
    acting = {name: values for name, values in run.energies.items() if values.any()}
    if not acting:
        return None
    figure, all_axes = plotting.panels(len(acting))
    for axes, (name, values) in zip(all_axes, acting.items(), strict=True):
        plotting.line(axes, run["time"], values)
        label_history(axes, run, f"energy ({run.units.energy})", name)
    settled = settled_rows(run)
    rows = [
        estimate_row(f"{name} ({run.units.energy})", block_average(values[settled])) for name, values in acting.items()
    ]
    text = "Terms that are always zero are left out. The means are over the same time as the temperature's."
    return Section("Terms of the force field", text, figure, Table(HEADER, rows))
