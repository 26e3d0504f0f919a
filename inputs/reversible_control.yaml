# An orbit at e = 0.8 needs short steps at pericentre. Chosen reversibly, they keep the energy error bounded for
# 10,000 orbits. With --set time.control=naive, which takes each step from where it starts, the energy drifts away.
particles:
  list:
    - {orbit: {a: 1, e: 0.8}}
forces:
  point_mass: {gm: 1}
integrator: velocity_verlet
time:
  step: 100 # only a cap
  control: {reversible: {eta: 0.05}}
  end: 62832
output: {diagnostics_every: 101, trajectory_every: 499}
