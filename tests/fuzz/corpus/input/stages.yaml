units: metal
particles:
  - {lattice: {kind: hcp, cells: 2, spacing: 3}, replicate: [2, 1, 1], temperature: 300}
  - {list: [{mass: 4, type: 2}], offset: [0, 0, 9]}
  - {pin: floor, barycentric: true}
box: {vectors: [[12, 0, 0], [3, 10, 0], [0, 0, 20]], periodic: [true, true, false]}
groups: {floor: {where: "z < 1", types: [1]}}
forces: {eam: {file: Mg.eam, elements: [Mg, null]}, wall: {axis: z, at: 20, kind: reflect}}
time: {step: 0.002}
output: {times: [0.1, 0.5], trajectory_precision: single}
stages:
  - {name: relax, minimise: {pressure: [0, 0, null]}}
  - {thermostat: {csvr: {temperature: "300 + t", time: 1}}, barostat: {mtk: {pressure: 0, time: 1}}, time: {steps: 9}}
  - {box: {deform: {xy: "0.1*t_stage"}}, time: {end: 1, exact_end: true}}
