"""From local matrices to the dofs that solve them: condensation, assembly, ordering and LU.

It offers `stage.LinearStage`, which does all of that for one discretisation, and `assembly.assemble` alone.
"""
