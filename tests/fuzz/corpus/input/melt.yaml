#set forces.lennard_jones.pairs.0.sigma=0.9
particles:
  lattice: {kind: fcc, cells: [4, 4, 4], density: 0.8442, fractions: [0.8, 0.2]}
  temperature: 1.44
forces:
  lennard_jones: {cutoff: 2.5, shift: force, pairs: [{types: [1, 2], epsilon: 0.5}]}
  pair: {potential: "exp(-r)/r", cutoff: 2}
thermostat: {langevin: {temperature: 1, time: 0.5}}
minimise: true
time: {step: [0.005, 0.002], steps: 1e3}
output: {diagnostics_every: 100, forces: true}
