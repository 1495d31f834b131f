"""`solve`, and the iterations round a linear solve: `bounds` and `shock_capturing`.

It also offers `full_system`, which gives a solution its matrix.
"""
