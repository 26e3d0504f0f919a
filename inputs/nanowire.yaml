# A copper wire, 2 nm thick and endless along z, is pulled until it yields, and slips.
# The potential, Mishin's (2001), comes with LAMMPS: `apt install lammps-data`.
units: metal
particles:
  lattice: {kind: fcc, cells: [6, 6, 20], spacing: 3.615}
  temperature: 600
box: {periodic: [false, false, true]}
forces:
  eam: {file: Cu_mishin1.eam.alloy}
thermostat: {langevin: {temperature: 300, time: 1}}
time: {step: 0.005}
output: {diagnostics_every: 20, trajectory_every: 1000}
stages:
  - name: settle
    minimise: {pressure: [null, null, 0], force_tolerance: 1.0e-3}
    barostat: {cell_rescale: {pressure: [null, null, 0], time: 2}}
    time: {steps: 4000}
  - name: pull
    box: {deform: {z: "0.002 * t_stage"}}
    time: {steps: 25000}
