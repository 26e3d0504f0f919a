# Steps of 0.75 and 1.75 are each stable on the unit oscillator, whose limit is 2. Taken in turn they resonate with
# it, and the amplitude grows 2.0362433 times with each pair (Skeel, BIT 33, 1993). `stormer check` warns of this.
particles:
  list:
    - {position: [1, 0]}
forces:
  harmonic_well: {stiffness: 1}
integrator: symplectic_euler
time: {step: [0.75, 1.75], steps: 60}
output: {trajectory_every: 1}
