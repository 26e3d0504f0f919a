# A conserved energy does not mean a right orbit. Over these 100 orbits at e = 0.6, Verlet's energy error stays
# below 3.71e-4, yet the Runge-Lenz vector turns by -0.0649 rad. Halving the step quarters both.
particles:
  list:
    - {position: [0.4, 0], velocity: [0, 2]}
forces:
  point_mass: {gm: 1}
integrator: velocity_verlet
time: {step: 0.01, end: 628.32}
output: {trajectory_every: 10}
