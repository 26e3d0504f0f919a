# Burrau's problem again, as three_body.yaml has it, by the method that is meant for encounters. The close ones
# are recorded, and the run ends when the lightest body is well on its way out.
particles:
  list:
    - {mass: 3, position: [1, 3]}
    - {mass: 4, position: [-2, -1]}
    - {mass: 5, position: [1, -1]}
forces:
  gravity: {}
events:
  encounter: {distance: 0.05}
  escape: {distance: 25, action: stop}
integrator: gauss_radau
time: {step: 0.1, end: 100}
output: {trajectory_every: 2}
