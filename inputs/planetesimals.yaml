# A ring of 100 bodies, of two Earth masses in all, merges into under twenty over 300 years. Their radii are 100 times
# those of rock, to hurry it.
units: solar
particles:
  - list: [{name: Sun, mass: 1, radius: 0.00465}]
  - belt: {n: 100, central_mass: 1, mass: 6.0e-8, radius: 1.4e-3, a: [0.9, 1.1], e: [0, 0.02], inclination_deg: [0, 0.5]}
  - barycentric: true
forces:
  gravity: {}
events:
  collision: {action: merge}
  escape: {distance: 100}
integrator: hybrid
time: {step: 6, end: 109575}
output: {elements: true, trajectory_every: 100}
