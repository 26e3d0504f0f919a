units: solar
particles:
  - list:
      - {name: Sun, mass: 1, radius: 0.005}
      - {mass: 1.0e-3, orbit: {period: 4333, e: 0.05, true_anomaly_deg: 20}}
  - belt: {n: 5, central_mass: 1, a: [2, 3], e: 0.1, inclination_deg: [0, 5]}
forces: {gravity: {}, relativity: {model: central}, oblateness: {body: Sun, j2: 2.0e-7, radius: 0.005}}
events:
  collision: {action: bounce, restitution: 0.5}
  escape: {distance: 100, about: Sun}
  when: [{condition: "abs(z) > 1", action: stop}, {condition: "e > 0.5", about: Sun}]
integrator: {wisdom_holman: {corrector: 5, kernel: modified}}
time: {step: 10, steps: 5}
output: {elements: true}
