"""Data that are not formulas.

Arrays, files and earlier solutions all become a `field.Field`, which is a polynomial in each cell of some mesh.
`building` makes one, `nodes` puts it in an expression, and `arguments` finds them among a problem's arguments.
"""
