"""What a pipeline needs beyond the public names. The workflow imports nothing else of vemcore.

It offers `inputs` to check a config, `jobs` to run a job, and `stages` to time the parts of a solve one by one.
These follow the workflow that is installed with them, and are not promised to other programs.
"""
