"""One module for each kind of job; `workflow.scripts.run` starts them."""
