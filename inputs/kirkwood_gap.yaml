# At 2.50 au an asteroid goes round three times to Jupiter's once. There its eccentricity jumps until it crosses the
# orbit of Mars (Wisdom 1982), and here it is then removed, which opens a gap in 50,000 years.
units: solar
particles:
  - list:
      - {name: Sun, mass: 1}
      - {name: Jupiter, mass: 9.548e-4, orbit: {a: 5.2026, e: 0.0485, inclination_deg: 0.3}}
      - {name: Saturn, mass: 2.859e-4, orbit: {a: 9.555, e: 0.0555, periapsis_deg: 79, mean_anomaly_deg: 317}}
  - belt: {n: 400, central_mass: 1, a: [2.44, 2.56], e: [0.15, 0.25], inclination_deg: [0, 5], type: 2}
  - barycentric: true
groups:
  asteroids: {types: 2}
forces:
  gravity: {}
events:
  when: {condition: "a*(1 - e) < 1.67", about: Sun, group: asteroids, action: remove}
integrator: wisdom_holman
time: {step: 60, end: 18262500}
output: {elements: true}
