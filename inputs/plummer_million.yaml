# A million bodies in equilibrium, for one crossing time. With softening and this many, `auto` takes the fast
# multipole method. It needs some seconds for each step on one core.
particles:
  plummer: {n: 1000000}
forces:
  gravity: {softening: 0.01, tolerance: 0.001}
integrator: leapfrog
time: {step: 0.02, end: 2.83}
output: {diagnostics_every: 5}
