units: solar
particles:
  file: {path: snapshot.hdf5, types: [1, 4], units: galactic}
time: {step: 1, steps: 0}
