"""What every layer needs, and none of the method.

It offers `errors` and their wording, `arrays`, `files` that are written whole or not at all, the `memory` that is free,
the `threads` of matrix products, and `progress`, which runs work on threads with a bar.
"""
