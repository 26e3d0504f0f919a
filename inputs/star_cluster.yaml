# A star cluster of 2,048 bodies in equilibrium, by direct summation, for about four crossing times.
particles:
  plummer: {n: 2048}
forces:
  gravity: {solver: direct, softening: 0.02}
integrator: leapfrog
time: {step: 0.005, end: 10}
output: {diagnostics_every: 10, trajectory_every: 50}
