"""Open what needs a whole solution: stored solutions, and a problem's data files, which may be such solutions.

It offers `problems.Problem` and `problems.load_solution`.
"""
