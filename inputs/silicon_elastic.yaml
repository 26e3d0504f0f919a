# Silicon's elastic constants at 0 K. The crystal is strained each way and relaxed, and the report fits the slopes:
# C11 = 151.4, C12 = 76.4 and C44 = 56.4 GPa (Cowley 1988). Without `minimise`, the shear gives 110.
# The potential, Stillinger and Weber's (1985), comes with LAMMPS: `apt install lammps-data`.
units: metal
particles:
  lattice: {kind: diamond, cells: 2, spacing: 5.4}
forces:
  stillinger_weber: {file: Si.sw, elements: [Si]}
stages:
  - {name: relax, minimise: {pressure: 0}}
  - {name: stretch, box: {deform: {x: 0.001}}, minimise: true}
  - {name: squeeze, box: {deform: {x: -0.001}}, minimise: true}
  - {name: shear, box: {deform: {x: 0, xy: 0.001}}, minimise: true}
  - {name: shear back, box: {deform: {xy: -0.001}}, minimise: true}
