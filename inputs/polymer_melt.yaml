# Kremer and Grest's bead-spring melt (1990): 200 chains of 20 beads, which start folded on a lattice. Beads repel
# each other, bonded ones too, through the part of Lennard-Jones inside its minimum.
particles:
  lattice: {kind: sc, cells: [10, 20, 20], density: 0.85, chain_length: 20}
  temperature: 1
forces:
  lennard_jones: {cutoff: 1.122462048309373, shift: energy, exclude_bonded: false}
  fene: {stiffness: 30, max_length: 1.5}
thermostat: {langevin: {temperature: 1, time: 2}}
time: {step: 0.006, steps: 20000}
output: {trajectory_every: 200}
