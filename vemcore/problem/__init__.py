"""The equation and its data.

It offers `Problem`, and a problem's data on a mesh as arrays: `coefficients.ProblemOnMesh` inside the cells, and
`boundary.Boundary` on the faces. No layer above sees an expression.
"""
