# The three Euler methods on a unit oscillator. Each step multiplies the energy by 1 + h^2 under forward_euler, and
# divides it by that under backward_euler, while symplectic_euler keeps it bounded. See all three with
#   stormer-analysis compare inputs/euler_oscillator.yaml --integrators forward_euler,backward_euler,symplectic_euler
particles:
  list:
    - {position: [1, 0]}
forces:
  harmonic_well: {stiffness: 1}
integrator: forward_euler
time: {step: 0.1, end: 20}
output: {trajectory_every: 1}
