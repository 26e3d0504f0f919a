# The outer solar system for a million years, in a few seconds. Wisdom and Holman's method follows each Kepler orbit
# exactly, so its error is smaller than Verlet's by the planets' mass ratio, and steps of 100 days will do.
# The figures are from Hairer, Lubich and Wanner, Geometric Numerical Integration, section I.2.4.
units: solar
particles:
  file: outer_solar_system.csv
forces:
  gravity: {G: 2.95912208286e-4}
integrator: wisdom_holman
time: {step: 100, end: 365250000}
output: {trajectory_every: 1009}
