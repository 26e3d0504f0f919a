# 512 rigid SPC/E molecules: ice is melted, and the liquid is held at 300 K and 1 atm for 100 ps.
# Its density settles at 0.998 g/cm^3, which is 0.601 daltons in a cubic angstrom.
units: real
precision: mixed
particles: {file: water.gro, topology: water.top, replicate: 4, temperature: 500}
forces:
  force_field: {cutoff: 10, tail: true}
constraints: water
time: {step: 2}
output: {diagnostics_every: 50, trajectory_every: 500, trajectory_precision: single}
stages:
  - name: melt
    thermostat: {csvr: {temperature: "500 - t_stage / 50", time: 100}}
    time: {steps: 5000}
  - name: liquid
    thermostat: {csvr: {temperature: 300, time: 500}}
    barostat: {cell_rescale: {pressure: 1, time: 1000, compressibility: 4.5e-5}}
    time: {steps: 50000}
