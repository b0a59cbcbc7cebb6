"""Servers of the tests' own, on loopback. S3 is MinIO if that is installed, else moto's."""

import asyncio
import hashlib
import json
import os
import shutil
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import count
from uuid import uuid4

import polars as pl
import pytest

from tests.conftest import Project
from tests.logs import csv, settings
from tests.postgres import free_port

KEY, SECRET = "key-of-the-tests", "s3cret-of-the-tests"
HAS_MINIO = bool(shutil.which("minio"))


def environment(port):
    return {
        "AWS_ENDPOINT_URL": f"http://127.0.0.1:{port}",
        "AWS_ACCESS_KEY_ID": KEY,
        "AWS_SECRET_ACCESS_KEY": SECRET,
        "AWS_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": os.devnull,
        "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
        "NO_PROXY": "127.0.0.1",
    }


@contextmanager
def running_server(folder):
    """Gives its port."""
    pytest.importorskip("s3fs", reason='the extra "s3" is not installed')
    port = free_port()
    command = [sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", str(port)]
    if HAS_MINIO:
        command = ["minio", "server", folder, "--address", f"127.0.0.1:{port}", "--quiet"]
    keys = {"MINIO_ROOT_USER": KEY, "MINIO_ROOT_PASSWORD": SECRET, "HOME": str(folder)}
    keys |= {"MINIO_UPDATE": "off", "MINIO_BROWSER": "off"}
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, env=os.environ | keys, **quiet) as server:
        try:
            while server.poll() is None:
                with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                    break
                time.sleep(0.1)
            yield port
        finally:
            server.kill()


@contextmanager
def serving(answer):
    """Gives the port at which `answer(method, path, headers, body)` is served.

    That returns a status, headers and a body.
    """

    class Handler(BaseHTTPRequestHandler):
        protocol_version, disable_nagle_algorithm = "HTTP/1.1", True

        def handle(self):
            with suppress(ConnectionError):  # A client that gives up hangs up.
                super().handle()

        def respond(self):
            sent = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            status, headers, body = answer(self.command, self.path, self.headers, sent)
            self.send_response_only(status)
            for name, value in ({"Content-Length": len(body)} | headers).items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(b"" if self.command == "HEAD" else body)

        do_GET = do_HEAD = do_PUT = do_POST = do_DELETE = respond

    class Server(ThreadingHTTPServer):
        request_queue_size = 64

    with Server(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield server.server_port
        finally:
            server.shutdown()


def without_pauses(patch):
    """The libraries wait for seconds before they try again."""
    sleep = asyncio.sleep
    patch.setattr(asyncio, "sleep", lambda _, *result: sleep(0, *result))


SIDE_FILES = {
    "machines.csv": "machine,site\nm,North\n",
    "fixes.csv": "machine,start,end,state\nm,2025-03-01 01:00,2025-03-01 02:00,setup\n",
}


def day(number):
    date = f"03-{number:02}"
    return csv(f"{date} 00:00,{date} 20:00,run; {date} 20:00,{date} 2{number % 3 + 1}:00,fault")


class Lake:
    def __init__(self, folder):
        import s3fs

        self.files, self.url = (
            s3fs.S3FileSystem(skip_instance_cache=True, use_listings_cache=False),
            f"s3://b{uuid4().hex}",
        )
        self._folders = (folder / str(number) for number in count())
        self.files.mkdir(self.url)
        self.write(SIDE_FILES | {"logs/1.csv": day(1)})

    def write(self, objects):
        self.files.pipe({f"{self.url}/{name}": text.encode() for name, text in objects.items()})

    def write_many(self, objects):
        """By plain signed requests, which cost a fraction of a client's."""
        from botocore.auth import S3SigV4Auth
        from botocore.awsrequest import AWSRequest
        from botocore.credentials import Credentials
        from urllib3 import PoolManager

        signer = S3SigV4Auth(Credentials(KEY, SECRET), "s3", "us-east-1")
        bucket = self.url.replace("s3:/", os.environ["AWS_ENDPOINT_URL"])

        def put(name, text):
            signer.add_auth(sent := AWSRequest("PUT", f"{bucket}/{name}", data=text.encode()))
            return http.request("PUT", sent.url, sent.data, headers=dict(sent.headers)).status

        with PoolManager(maxsize=4) as http, ThreadPoolExecutor(4) as threads:
            assert set(threads.map(put, objects, objects.values())) == {200}

    def container(self, path="logs/*.csv"):
        """A project in an empty folder."""
        places = {
            "output": "out",
            "warehouse": "wh",
            "machines": "machines.csv",
            "corrections": "fixes.csv",
        }
        top = "".join(f'{key} = "{self.url}/{name}"\n' for key, name in places.items())
        project = Project(next(self._folders))
        project.write(
            "readiness.toml", settings(top=top).replace("logs/*.csv", f"{self.url}/{path}")
        )
        return project

    def table(self, name):
        return pl.read_parquet(self.files.cat_file(f"{self.url}/out/{name}.parquet"))

    def hours(self):
        return self.table("readiness").filter(period="all")["counted_hours"].item()

    def strays(self):
        """As a reader finds them: the files that are not those of the manifest's run."""
        listed = json.loads(self.files.cat_file(f"{self.url}/out/manifest.json"))["files"]
        contents = self.files.cat([f"{self.url}/out/{name}" for name in listed])
        hashes = {
            path.rpartition("/")[2]: hashlib.sha256(own).hexdigest()
            for path, own in contents.items()
        }
        return [name for name, entry in listed.items() if entry["sha256"] != hashes[name]]
