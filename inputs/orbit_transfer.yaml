# Lambert's problem: the velocity that takes a probe from the Earth's orbit to a point on that of Mars in 200 days.
# Newton's method finds all three components, starting from the Earth's own velocity.
units: solar
particles:
  list:
    - {name: probe, position: [1, 0, 0], velocity: [0, 0.0172, 0]}
forces:
  point_mass: {gm: 2.95912208286e-4}
integrator: {yoshida: {order: 6}}
time: {step: 1, end: 200}
shoot: {particle: probe, target: [-1.167, 0.98, 0.04]}
output: {trajectory_every: 1}
