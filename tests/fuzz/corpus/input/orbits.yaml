#set integrator.newmark.beta=0.3
units: solar
particles:
  list:
    - &sun {name: Sun, mass: 1, position: [0.4, 0], pinned: true}
    - {name: "Comet \"b\"", mass: 0, orbit: {about: Sun, a: 3, e: 0.9}}
    - *sun
  bonds: [[1, 2]]
forces:
  gravity: {solver: fmm, softening: 0.1}
  field: [{potential: "x^2"}, {force: ["-vx", "t", "0"]}]
integrator: newmark
time: {step: 0.01, end: 6.28, control: {reversible: {eta: 0.1}}}
output: {orbits: [{body: 2, about: Sun}]}
