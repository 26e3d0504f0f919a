# A cube of crystal rounds into a droplet, in a box that is 96% empty. Ranks share the atoms, not the volume.
particles:
  lattice: {kind: fcc, cells: 10, density: 0.8}
  temperature: 1.2
box: {size: 51.3, origin: -17.1}
forces:
  lennard_jones: {cutoff: 2.5, shift: energy}
thermostat: {langevin: {temperature: 0.7, time: 2}}
time: {step: 0.005, steps: 10000}
output: {trajectory_every: 200}
