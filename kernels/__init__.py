"""The equations: numbers in, numbers out. Imports NumPy and Numba only."""
