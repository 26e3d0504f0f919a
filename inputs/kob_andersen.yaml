# Kob and Andersen's 80:20 mixture (1995), the standard glass former, as a liquid at T = 1.
particles:
  lattice: {kind: fcc, cells: 10, density: 1.2, fractions: [0.8, 0.2]}
  temperature: 3
forces:
  lennard_jones:
    shift: energy
    pairs: # each is cut off at 2.5 sigma
      - {types: [1, 1], epsilon: 1.0, sigma: 1.0}
      - {types: [1, 2], epsilon: 1.5, sigma: 0.8, cutoff: 2.0}
      - {types: [2, 2], epsilon: 0.5, sigma: 0.88}
thermostat: {nose_hoover: {temperature: 1, time: 0.5}}
time: {step: 0.004, steps: 5000}
output: {trajectory_every: 100}
