# RK4 is far more accurate than Verlet over one orbit, but it loses energy steadily, and Verlet's error is bounded.
# By the end of these 2,000 orbits Verlet is ahead, at a quarter of the cost: try --set integrator=velocity_verlet.
particles:
  list:
    - {position: [0.4, 0], velocity: [0, 2]}
forces:
  point_mass: {gm: 1}
integrator: rk4
time: {step: 0.04, end: 12566}
output: {trajectory_every: 97}
