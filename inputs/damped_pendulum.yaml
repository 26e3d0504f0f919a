# A list as `initial` raises the order of an equation: this is y'' = -sin y - 0.1 y'. The pendulum goes over the top
# once or twice before friction traps it.
constants: {friction: 0.1}
equations:
  y: {initial: [0, 3], derivative: "-sin(y) - friction*y'"}
integrator: rk4
time: {step: 0.02, end: 60}
