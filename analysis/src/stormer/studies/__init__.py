"""Experiments on integrators, each made by running the Stormer binary."""
