# Stiffness beside true growth: v = exp(2 t) + exp(-1000 t). The trapezoidal rule is stable here too, but lets the
# fast mode ring, where bdf damps it at once: try --set integrator=trapezoidal.
equations:
  u: {initial: 0, derivative: "-499*u - 501*v"}
  v: {initial: 2, derivative: "-501*u - 499*v"}
integrator: {bdf: {order: 3}}
time: {step: 0.02, end: 1}
