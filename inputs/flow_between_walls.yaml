# A liquid is driven along a channel between crystalline walls, and takes on Poiseuille's parabola.
# The walls carry the heat away, so that no thermostat touches the flow. Their outermost layers are pinned.
particles:
  - lattice: {kind: fcc, cells: [8, 5, 2], spacing: 1.6, type: 2}
  - lattice: {kind: fcc, cells: [8, 5, 8], spacing: 1.6}
    offset: [0, 0, 4.4]
  - lattice: {kind: fcc, cells: [8, 5, 2], spacing: 1.6, type: 2}
    offset: [0, 0, 18.4]
  - {temperature: 2, pin: backing}
box: {size: [12.8, 8, 21.6], periodic: [true, true, false]}
groups:
  liquid: {types: [1]}
  walls: {types: [2]}
  backing: {where: "z < 0.4 or z > 20.4"}
forces:
  lennard_jones:
    cutoff: 2.5
    shift: energy
    pairs: [{types: [2, 2], epsilon: 8}, {types: [1, 2], epsilon: 0.6}]
  uniform: {acceleration: [0.04, 0, 0], group: liquid}
thermostat: {langevin: {temperature: 1.1, time: 0.5, group: walls}}
time: {step: 0.004, steps: 50000}
output: {trajectory_every: 200, trajectory_precision: single}
