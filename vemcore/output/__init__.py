"""Pictures and files, from plain arrays: nothing here knows a Mesh or a Solution.

It offers `pictures` with matplotlib, `vtu` for ParaView, and versioned `archives`. The first two import heavy
libraries, so load them only when they are asked for.
"""
