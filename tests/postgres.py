"""A real PostgreSQL of the tests' own, on loopback."""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

PASSWORD = "s3cret-of-the-tests"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


class Server:
    def __init__(self, port):
        self.port = port

    def address(self, user="admin", password=PASSWORD):
        return f"postgresql://{user}:{password}@127.0.0.1:{self.port}/postgres"

    def connect(self, user="admin", autocommit=True):
        from adbc_driver_postgresql import dbapi

        return dbapi.connect(self.address(user), autocommit=autocommit)

    def run(self, *statements):
        with self.connect() as connection, connection.cursor() as cursor:
            for statement in statements:
                cursor.execute(statement)

    def frame(self, query, user="admin"):
        with self.connect(user) as connection, connection.cursor() as cursor:
            cursor.execute(query)
            return cursor.fetch_polars()


@contextmanager
def running_server():
    pytest.importorskip("adbc_driver_postgresql", reason='the extra "postgres" is not installed')
    found = [*Path("/usr/lib/postgresql").glob("*/bin/initdb"), shutil.which("initdb")]
    if not found[0]:
        pytest.skip("PostgreSQL's server is not installed")
    # PostgreSQL refuses to run as root, and its user cannot enter pytest's folders.
    user = "postgres" if os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "password").write_text(PASSWORD)
        if user:
            shutil.chown(folder, user)

        def call(program, *arguments):
            command = [Path(found[0]).with_name(program), "-D", "data", *arguments]
            subprocess.run(command, cwd=folder, user=user, check=True, stdout=subprocess.DEVNULL)

        port = free_port()
        login = ("-U", "admin", "--pwfile=password", "-A", "scram-sha-256")
        call("initdb", *login, "-E", "UTF8", "--no-locale", "--no-sync")
        options = f"-h 127.0.0.1 -p {port} -k '' -F"
        call("pg_ctl", "start", "-w", "-l", "log", "-o", options)
        try:
            yield Server(port)
        finally:
            call("pg_ctl", "stop", "-m", "immediate")
