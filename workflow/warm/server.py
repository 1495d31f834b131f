"""Import each job's script once, and fork to run it. `python -m workflow.warm.server FD` listens on that socket."""

import gc
import json
import marshal
import os
import select
import signal
import socket
import sys
import threading
import traceback
from contextlib import suppress
from importlib import import_module
from typing import Any, NoReturn

from workflow.scripts import run


def serve(listener: socket.socket) -> None:
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # nothing waits for a job: it reports to its client
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        with suppress(OSError, EOFError), listener.accept()[0] as connection:  # a client may be killed
            logs = socket.recv_fds(connection, len(b"log"), 2)[1]
            job, arguments, folder, environment = marshal.load(connection.makefile("rb"))
            description = json.loads(job)
            _import_for(description["script"])
            if os.fork() == 0:
                listener.close()
                os.chdir(folder)
                os.environ.update(environment)
                _work(connection, logs, description, arguments)
            for log in logs:
                os.close(log)


def _import_for(script: str) -> None:
    with suppress(Exception):  # the job meets the same error, and logs it
        for name in getattr(import_module(f"workflow.scripts.{script}"), "IMPORTS_LATER", ()):
            import_module(name)
    gc.freeze()  # a collection in the fork would copy every page


def _work(connection: socket.socket, logs: list[int], description: dict[str, Any], arguments: list[str]) -> NoReturn:
    status = 1
    try:
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        for source, target in zip([os.open(os.devnull, os.O_RDONLY), *logs], range(3), strict=True):
            os.dup2(source, target)
        threading.Thread(target=_end_with_the_client, args=[connection], daemon=True).start()
        status = run.run_job(description, *arguments)
    except BaseException:
        traceback.print_exc()
    finally:
        with suppress(OSError):
            sys.stdout.flush()
            sys.stderr.flush()
            connection.sendall(bytes([status]))
        os._exit(status)


def _end_with_the_client(connection: socket.socket) -> None:
    connection.recv(1)
    os._exit(1)


if __name__ == "__main__":
    serve(socket.socket(fileno=int(sys.argv[1])))
    os._exit(0)  # there is nothing to tidy, and the run is waiting
