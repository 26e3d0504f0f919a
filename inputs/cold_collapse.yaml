# A cluster that starts at rest falls together, bounces, and settles. Work moves between ranks as it does.
particles:
  plummer: {n: 50000}
  temperature: 0
forces:
  gravity: {softening: 0.05}
integrator: leapfrog
time: {step: 0.005, end: 4}
output: {diagnostics_every: 5, trajectory_every: 20}
