# The Sun and the five outer planets for 200,000 days. Verlet's energy error stays bounded.
# The figures are from Hairer, Lubich and Wanner, Geometric Numerical Integration, section I.2.4.
units: solar
particles:
  file: outer_solar_system.csv
forces:
  gravity: {G: 2.95912208286e-4}
integrator: velocity_verlet
time: {step: 10, end: 200000}
output: {trajectory_every: 20}
