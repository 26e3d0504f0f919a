# 1,000 ions of sodium chloride are melted, and held at 1,200 K and 1 bar. Each ion has a shell of the other kind.
# The repulsion and dispersion are Fumi and Tosi's (1964).
units: metal
particles:
  lattice: {kind: rock_salt, cells: 5, spacing: 6.4, masses: [22.990, 35.453], charge: [1, -1]}
  temperature: 2500
forces:
  coulomb: {cutoff: 10}
  pair:
    cutoff: 10
    shift: energy
    pairs:
      - {types: [1, 1], potential: "0.2637 * exp((2.340 - r) / 0.317) - 1.0486 / r^6 - 0.4993 / r^8"}
      - {types: [1, 2], potential: "0.2110 * exp((2.755 - r) / 0.317) - 6.9906 / r^6 - 8.6758 / r^8"}
      - {types: [2, 2], potential: "0.1582 * exp((3.170 - r) / 0.317) - 72.402 / r^6 - 145.43 / r^8"}
time: {step: 0.004}
output: {diagnostics_every: 20, trajectory_every: 100, trajectory_precision: single}
stages:
  - name: melt
    thermostat: {csvr: {temperature: 2000, time: 0.1}}
    time: {steps: 1500}
  - name: liquid
    thermostat: {csvr: {temperature: 1200, time: 0.2}}
    barostat: {cell_rescale: {pressure: 1, time: 1}}
    time: {steps: 15000}
