"""Random inputs, each judged by NumPy or SciPy and by the same physics in another view.

A `World` is a system in natural units. Its `laws` say what acts on it, both to the oracle and in Stormer's input.
A `View` gives it other units, scales, origin, speed, orientation and row order. `trials` joins them.
"""
