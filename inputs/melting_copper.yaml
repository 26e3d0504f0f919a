# A copper crystal is relaxed, warmed, heated at zero pressure until it melts, and measured as a liquid.
# With no surface to melt from, it lasts some 300 K past its melting point; the density shows where it goes.
# The potential, Foiles, Baskes and Daw's (1986), comes with LAMMPS: `apt install lammps-data`.
units: metal
particles:
  lattice: {kind: fcc, cells: 9, spacing: 3.6}
  temperature: 600
forces:
  eam: {file: Cu_u3.eam, elements: [Cu]}
barostat: {mtk: {pressure: 0, time: 2}}
time: {step: 0.004}
output: {diagnostics_every: 20, trajectory_every: 250, trajectory_precision: single}
stages:
  - name: relax
    minimise: {pressure: 0}
  - name: warm
    thermostat: {csvr: {temperature: 300, time: 0.2}}
    time: {steps: 2500}
  - name: heat
    thermostat: {csvr: {temperature: "300 + 25 * t_stage", time: 0.2}}
    time: {steps: 15000}
  - name: liquid
    thermostat: {csvr: {temperature: 1800, time: 0.2}}
    time: {steps: 7500}
