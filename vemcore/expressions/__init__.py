"""Expressions in x, y, z and t: parsed, differentiated and evaluated on arrays, never run as code.

SymPy would do the calculus, but importing it costs more than a small solve. The tests compare the two.
"""
