"""`python -IS client.py STUDY THREADS OUTPUT...` is `workflow.scripts.run`, through the server if there is one."""

import marshal
import os
import socket
import sys

ADDRESS_VARIABLE = "VEMCORE_JOBS"
KILLED = 137


def main() -> int:
    arguments, connection = sys.argv[1:], socket.socket(socket.AF_UNIX)
    has_one_thread = arguments[1] == "1"  # as the server's libraries have
    if not (
        has_one_thread and ADDRESS_VARIABLE in os.environ and connection.connect_ex(os.environ[ADDRESS_VARIABLE]) == 0
    ):
        os.execv(sys.executable, [sys.executable, "-P", "-m", "workflow.scripts.run", *arguments])
    socket.send_fds(connection, [b"log"], [sys.stdout.fileno(), sys.stderr.fileno()])
    folder = os.getcwd()  # noqa: PTH109 (importing pathlib would double this program's time)
    connection.sendall(marshal.dumps((sys.stdin.buffer.read(), arguments, folder, dict(os.environ))))
    if status := connection.recv(1):
        return status[0]
    print("error: the job stopped short; it may have been killed for lack of memory")
    return KILLED


if __name__ == "__main__":
    sys.exit(main())
