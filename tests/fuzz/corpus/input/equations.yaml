constants: {k: 2, w: "sqrt(k)"}
equations:
  y: {initial: [0, 1], derivative: "-w*sin(y) - 0.1*y'"}
shoot: {variable: y, target: 1, method: bisection, bracket: [0, 3]}
integrator: rk4
time: {step: "0.01*(1 + t/(n + 1))", end: 1}
