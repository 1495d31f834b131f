"""From local matrices to the dofs that solve them: condensation, assembly, ordering, and LU or an iteration.

It offers `stage.LinearStage`, which does all of that for one discretisation, and `assembly.assemble` alone.
`shock_capturing` iterates round it. `linear.Factorised` keeps the factors of a matrix for many right-hand sides;
`solvers` lists what each solver tries.
"""
