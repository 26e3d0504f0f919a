# A chain swings slowly, while its links vibrate with a frequency of up to 2000. Verlet would need steps below 0.001
# for motion that is of no interest. Newmark's method, set to damp only such fast modes, steps over it.
particles:
  sheet: {cells: [20, 1], spacing: 0.05, mass: 0.05, pin: first}
forces:
  springs: {stiffness: 50000}
  uniform: {acceleration: [0, -9.81]}
integrator: {newmark: {beta: 0.3025, gamma: 0.6}}
time: {step: 0.005, end: 5}
output: {trajectory_every: 4}
