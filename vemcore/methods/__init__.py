"""The built-in methods. Each is a subclass of `Method`, as a user's own would be, and its form is a sum of `terms`.

`robust` and `paper` are the two forms for virtual elements, and `printed` varies the second. `dg` and `hho` are the
methods that they are compared with. `choosing` gives the method and the options of a call.
"""
