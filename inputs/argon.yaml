# Rahman's liquid argon (1964): 864 atoms at 94.4 K and 1.374 g/cm^3, in angstroms, picoseconds, eV and bar.
units: metal
particles:
  lattice: {kind: fcc, cells: 6, density: 0.020713, mass: 39.948}
  temperature: 188.8 # melting the crystal takes about half
forces:
  lennard_jones: {epsilon: 0.010341, sigma: 3.4, cutoff: 10.2, shift: energy, tail: true}
thermostat: {csvr: {temperature: 94.4, time: 0.5}}
time: {step: 0.005, end: 50}
output: {trajectory_every: 50}
