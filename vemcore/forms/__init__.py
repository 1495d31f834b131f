"""From a method and a problem to the discrete equations, a batch of cells at a time. No method is named here.

`method.Method` is the interface. A method is given `cells.Cells` and `pairs.Pairs`, and returns arrays or `sums` of
terms. `discretisation.Discretisation` calls it, and `transient` does so in time.
"""
