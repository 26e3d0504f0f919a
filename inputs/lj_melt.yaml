# A crystal of 32,000 Lennard-Jones atoms melts: the standard benchmark of molecular dynamics.
particles:
  lattice: {kind: fcc, cells: [20, 20, 20], density: 0.8442}
  temperature: 1.44
forces:
  lennard_jones: {epsilon: 1, sigma: 1, cutoff: 2.5}
integrator: velocity_verlet
time: {step: 0.005, steps: 1000}
output: {diagnostics_every: 100, trajectory_every: 500}
