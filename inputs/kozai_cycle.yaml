# A distant star makes a planet trade inclination for eccentricity (Lidov 1962; Kozai 1962). From a near circle at
# 65 degrees, e climbs to sqrt(1 - 5/3 cos^2 i) = 0.84 and back.
particles:
  list:
    - {name: star, mass: 1}
    - {name: planet, mass: 1.0e-6, orbit: {a: 1, e: 0.01, inclination_deg: 65, periapsis_deg: 90}}
    - {name: companion, mass: 1, orbit: {about: star, a: 20}}
  barycentric: true
forces:
  gravity: {}
integrator: gauss_radau
time: {step: 150, end: 150000}
output: {elements: true}
