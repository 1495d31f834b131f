"""Local jobs start as forks of one process that has already imported what they need.

Importing takes longer than most solves. A job is still a process of its own, with its own log and exit status.
`start` starts the `server`. Each job's command is the `client`, which runs the job cold if there is no server.
"""

import atexit
import os
import shutil
import socket
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from workflow.threads import ONE_THREAD
from workflow.warm.client import ADDRESS_VARIABLE

CLIENT = Path(__file__).with_name("client.py")


def start(search_path: str) -> None:
    """Serve until this process ends, in whatever way: the server then finds its input closed."""
    if sys.platform != "linux":  # elsewhere it is not safe to fork once NumPy is loaded
        return
    folder = tempfile.mkdtemp(prefix="vemcore")  # which only this user can enter
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    with suppress(OSError), socket.socket(socket.AF_UNIX) as listener:  # its name may be too long
        listener.bind(address := f"{folder}/jobs")
        listener.listen()
        paths = os.pathsep.join(filter(None, [search_path, os.environ.get("PYTHONPATH")]))
        server = subprocess.Popen(
            [sys.executable, "-P", "-m", "workflow.warm.server", str(listener.fileno())],
            stdin=subprocess.PIPE,
            pass_fds=[listener.fileno()],
            env=os.environ | ONE_THREAD | {"PYTHONPATH": paths},
        )
        atexit.register(server.communicate)
        os.environ[ADDRESS_VARIABLE] = address
