# Three equal masses chase each other round a figure of eight (Moore 1993; Chenciner and Montgomery 2000). After ten
# periods, a sixth-order composition brings them back to their start as closely as these eight digits allow.
particles:
  list:
    - {position: [0.97000436, -0.24308753], velocity: [0.466203685, 0.43236573]}
    - {position: [-0.97000436, 0.24308753], velocity: [0.466203685, 0.43236573]}
    - {position: [0, 0], velocity: [-0.93240737, -0.86473146]}
forces:
  gravity: {}
integrator: {yoshida: {order: 6}}
time: {step: 0.00632591398, steps: 10000}
output: {trajectory_every: 10}
