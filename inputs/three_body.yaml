# Burrau's problem: masses 3, 4 and 5 fall from the corners of a right triangle, through encounters as close as
# 4e-4, until two leave as a binary and the lightest escapes. Reversible steps follow every encounter.
particles:
  list:
    - {mass: 3, position: [1, 3]}
    - {mass: 4, position: [-2, -1]}
    - {mass: 5, position: [1, -1]}
forces:
  gravity: {}
integrator: {yoshida: {order: 8}}
time: {step: 0.1, control: {reversible: {eta: 0.02}}, end: 70}
output: {trajectory_every: 10}
