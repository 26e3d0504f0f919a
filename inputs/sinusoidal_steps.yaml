# Even small, smooth changes of step can pump an oscillator, if they come at twice its frequency: here the energy
# error passes 5000. With --set constants.rate=1.95 it stays below 0.12.
constants: {rate: 2}
particles:
  list:
    - {velocity: [1, 0]}
forces:
  harmonic_well: {stiffness: 1}
integrator: {symplectic_euler: {first: drift}}
time: {step: "0.02 + 0.01*sin(rate*t)", end: 2000}
output: {trajectory_every: 20}
