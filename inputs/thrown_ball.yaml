# How fast must a ball be thrown upwards, against drag, to be 1 m high after 2 s? Bisection finds 12.209371342 m/s.
equations:
  height: {initial: [0, 0], derivative: "-9.81 - height'/2"}
integrator: rk4
time: {step: 0.005, end: 2}
shoot: {variable: height, target: 1, method: bisection, bracket: [0, 30]}
