# Two unequal clusters meet off centre, pass through each other and merge. Each sphere's bodies get its own type.
particles:
  plummer:
    - {n: 60000, mass: 0.75, centre: [-1.5, -0.25], velocity: [0.125, 0]}
    - {n: 20000, mass: 0.25, radius: 0.5, centre: [4.5, 0.75], velocity: [-0.375, 0]}
forces:
  gravity: {softening: 0.03}
integrator: leapfrog
time: {step: 0.02, end: 20}
output: {diagnostics_every: 5, trajectory_every: 25}
