# A cloth of 100 x 100 points, a metre across, falls from the horizontal and hangs by two corners. Its threads are so
# stiff that Verlet's steps must stay below 1e-4 s. Baraff and Witkin's method takes steps 50 times as long. It is
# stable at 100 times too, but no faster there, since each step then takes more iterations.
units: si
particles:
  sheet: {cells: [100, 100], spacing: 0.01, mass: 2.0e-5, pin: corners}
forces:
  springs: {stiffness: 2000}
  uniform: {acceleration: [0, 0, -9.81]}
  drag: {rate: 4}
integrator: {baraff_witkin: {tolerance: 0.01}}
time: {step: 0.005, end: 3}
output: {trajectory_every: 10}
