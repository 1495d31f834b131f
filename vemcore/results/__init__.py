"""A solution, and what is read from it: values, errors, lines, pictures and files.

It offers `solution.Solution`, `piecewise.Piecewise`, which is the polynomials that all of those are read from,
a `history` of solutions in time, and a `summary`.
A solution is made from a `function.DiscreteFunction` and a report.
"""
