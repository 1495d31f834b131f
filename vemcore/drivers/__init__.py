"""`solve`, `adapt` and `evolve`, and the iterations round a linear solve.

It also offers `runs`, which checks their arguments as files give them.
"""
