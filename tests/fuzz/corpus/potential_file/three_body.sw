# made up UNITS: metal
Si Si Si 2 2 1.8 20 1.2 -0.3
  7 0.6 4 0 0.001
