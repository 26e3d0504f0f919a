# Relativity turns Mercury's perihelion by 42.98 arcseconds in a century. The other planets, which turn it by 532,
# are left out.
units: solar
particles:
  list:
    - {name: Sun, mass: 1}
    - {name: Mercury, mass: 1.6601e-7, orbit: {a: 0.38709893, e: 0.20563069, periapsis_deg: 77.456}}
forces:
  gravity: {}
  relativity: {model: central}
integrator: gauss_radau
time: {step: 2, end: 36525}
output: {elements: true, trajectory_every: 20}
