#set particles.file.frame=0
particles: {file: atoms.xyz}
box: {size: [10, 10, 10], origin: [-5], periodic: [true, true, false]}
precision: mixed
forces:
  springs: {stiffness: 2, damping: 0.1}
  drag: {rate: 1}
time: {step: -0.01, steps: 0}
