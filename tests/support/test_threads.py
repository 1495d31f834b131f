import os
import subprocess
import sys

SCRIPT = """
from threadpoolctl import threadpool_info
from vemcore.support.threads import blas_threads

with blas_threads(1):
    import scipy.sparse.linalg
    print({library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"})
"""


def test_a_library_that_scipy_loads_during_a_solve_keeps_to_the_threads():
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "2"}
    result = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True, env=environment, check=True)
    assert result.stdout.strip() == "{1}"
