# The solution, u = 2 exp(-t) - exp(-1000 t), is smooth after an instant, but explicit methods must still resolve the
# fast mode: forward_euler needs a step below 0.002. An implicit method is stable at 0.1.
equations:
  u: {initial: 1, derivative: "998*u + 1998*v"}
  v: {initial: 0, derivative: "-999*u - 1999*v"}
integrator: bdf
time: {step: 0.1, end: 4}
