"""A run whose logs, warehouse and output are in S3, behind a proxy that fails chosen requests.

To be quick, the tests leave out requests that are like others, and all runs share one project
folder, which spares them the computing. With EVERY_REQUEST=1 in the environment, every request is
failed in turn, and each run starts from an empty folder.
"""

import io
import json
import os
import re
import threading
import traceback
from collections import Counter
from contextlib import closing
from functools import cache
from http.client import HTTPConnection
from urllib.parse import parse_qs, urlsplit

import duckdb
import polars as pl
import pytest

from fleet_readiness.pipelines.errors import ReadinessError
from fleet_readiness.pipelines.ingest.finding.discover import find_files
from fleet_readiness.pipelines.project import load_settings
from fleet_readiness.pipelines.storage import clouds
from tests.buckets import KEY, SECRET, Lake, environment, running_server, serving, without_pauses
from tests.logs import csv

EVERY_REQUEST = bool(os.environ.get("EVERY_REQUEST"))
EACH = "the first try of every request, in one run"
CAUSES = {403: "access is refused", 500: "keeps failing"}
DELTA_SOURCE = """
[[sources]]
path = "{}/table"
machine = "machine"
state = "state"
start = "start"
end = "end"
"""


class Proxy:
    """A request is known by its method, what it asks for, and how often that was asked before."""

    def __init__(self, port):
        self._port, self._lock = port, threading.Lock()
        self.fail(None)

    def fail(self, request, status=500, *, lasts=False, is_done=False):
        """A failure that `lasts` meets every later try too. If the request `is_done`, only its
        answer is lost.
        """
        self._failure = request, status, lasts, is_done
        self.requests, self.failures, self._counts = [], 0, Counter()

    def __call__(self, method, path, headers, body):
        address = urlsplit(path)
        prefix = parse_qs(address.query, keep_blank_values=True).get("prefix")
        what = ("LIST", *prefix) if prefix else (method, address.path.split("/", 2)[-1])
        chosen, status, lasts, is_done = self._failure
        with self._lock:
            self.requests.append(request := (*what, self._counts[what]))
            self._counts[what] += 1
            fails = request == chosen or (lasts and self.failures and what == chosen[:2])
            fails = fails or (chosen == EACH and self._counts[what] % 2)
            self.failures += bool(fails)
        if is_done or not fails:
            answer = self._forward(method, path, headers, body)
        if not fails:
            return answer
        code = "AccessDenied" if status == 403 else "InternalError"
        return status, {}, f"<Error><Code>{code}</Code><Message>{KEY}</Message></Error>".encode()

    def _forward(self, method, path, headers, body):
        with closing(HTTPConnection("127.0.0.1", self._port)) as connection:
            sent = {name: value for name, value in headers.items() if name != "Expect"}
            connection.request(method, path, body or None, sent)
            answer = connection.getresponse()
            names = [name for name in answer.headers if name.lower() != "transfer-encoding"]
            return answer.status, {n.title(): answer.headers[n] for n in names}, answer.read()


class Night:
    """The second night of a project, which can be run again and again from the same start.

    Machine a has lost one log, which is pruned. b has a new log, and c new rows in a Delta table.
    The log of d is still there, but the source's path no longer means it.
    """

    HOURS_BEFORE = (("a", 3), ("b", 4), ("c", 5), ("d", 6))
    HOURS_AFTER = (("a", 2), ("b", 7), ("c", 9))

    def __init__(self, lake, proxy):
        self.lake, self.proxy = lake, proxy
        lake.write(
            {
                "logs/a/1.csv": csv("00:00,01:00,run", "a"),
                "logs/a/2.csv": csv("01:00,03:00,fault", "a"),
                "logs/b/1.csv": csv("00:00,04:00,run", "b"),
                "logs/1.csv": csv("00:00,06:00,run", "d"),
                "machines.csv": "machine,site\na,North\nb,North\nc,South\n",
                "fixes.csv": csv("01:00,02:00,setup", "b"),
            }
        )
        self._append("00:00,05:00,run")
        self.container("logs/**/*.csv").refresh()
        for number in (2, 3):  # So that the second night deletes the oldest generation.
            lake.files.copy(*(f"{lake.url}/wh/warehouse.{n:08}.duckdb" for n in (1, number)))
        lake.files.rm(f"{lake.url}/logs/a/1.csv")
        lake.write({"logs/b/2.csv": csv("04:00,07:00,fault", "b")})
        self._append("05:00,09:00,fault")
        self.before = self.objects()
        assert self.hours(self.before) == (self.HOURS_BEFORE, self.HOURS_BEFORE)

        proxy.fail(None)
        self._shared = self.container().refresh(prune=True)
        self.requests, self.after = proxy.requests, self.objects()
        assert self.hours(self.after) == (self.HOURS_AFTER, self.HOURS_AFTER)

    def _append(self, rows):
        deltalake = pytest.importorskip("deltalake")
        frame = pl.read_csv(csv(rows, "c").encode()).to_arrow()
        options = {"mode": "append", "storage_options": {"allow_http": "true"}}
        deltalake.write_deltalake(f"{self.lake.url}/table", frame, **options)

    def container(self, path="logs/*/*.csv"):
        project = self.lake.container(path)
        with (project.folder / "readiness.toml").open("a") as settings:
            settings.write(DELTA_SOURCE.format(self.lake.url))
        return project

    @cache  # noqa: B019
    def _content(self, path, etag):
        return self.lake.files.cat_file(path)

    def objects(self):
        found = self.lake.files.find(self.lake.url, detail=True).items()
        return {path.partition("/")[2]: self._content(path, own["ETag"]) for path, own in found}

    @cache  # noqa: B019
    def _stored_hours(self, warehouse):
        path = self.lake.container().write("warehouse.duckdb", warehouse)
        with duckdb.connect(path, read_only=True) as stored:
            hours = "sum(epoch(ended_at - started_at)) / 3600"
            query = f"SELECT machine, {hours} FROM raw_events GROUP BY ALL ORDER BY ALL"
            return tuple(stored.sql(query).fetchall())

    def hours(self, objects):
        """Each machine's hours in the newest warehouse, and in the published table."""
        newest = max(name for name in objects if name.startswith("wh/"))
        published = pl.read_parquet(io.BytesIO(objects["out/readiness.parquet"]))
        published = published.filter(period="all")["machine", "counted_hours"]
        return self._stored_hours(objects[newest]), tuple(published.rows())

    def start(self):
        """Puts the bucket back as the first night left it, and gives a project to run."""
        now, url = self.objects(), self.lake.url
        for name in now.keys() - self.before.keys():
            self.lake.files.rm_file(f"{url}/{name}")
        if changed := {f"{url}/{n}": own for n, own in self.before.items() if now.get(n) != own}:
            self.lake.files.pipe(changed)
        return self.container() if EVERY_REQUEST else self._shared

    def run(self, container, request, status=500, **how):
        """Gives the message of the error that has stopped the run, if one has."""
        self.proxy.fail(request, status, **how)
        try:
            container.refresh(prune=True)
        except ReadinessError as error:
            assert not re.search(f"{KEY}|{SECRET}", "".join(traceback.format_exception(error)))
            assert self.lake.url in str(error) and CAUSES[status] in str(error), request
            return str(error)
        finally:
            assert self.proxy.failures or not request, f"{request} was never made"

    def assert_right(self, request):
        now = self.objects()
        assert self.hours(now) == (self.HOURS_AFTER, self.HOURS_AFTER), request
        assert not self.lake.strays(), request
        for name, content in self.after.items():
            assert not name.endswith(".parquet") or now[name] == content, (request, name)

    def assert_nothing_lost(self, request):
        """The warehouse and each published file are whole, and of one night or the other."""
        now = self.objects()
        assert self.hours(now)[0] in (self.HOURS_BEFORE, self.HOURS_AFTER), request
        for name, content in self.before.items():
            if not name.startswith("wh/"):
                assert now[name] in (content, self.after[name]), (request, name)

    def one_of_each_kind(self):
        """For each method, its last request in each of the bucket's top folders."""
        kinds = {(own[0], own[1].partition("/")[0]): own for own in self.requests}
        return self.requests if EVERY_REQUEST else list(kinds.values())

    def all_but_most_tables(self):
        """Of the requests for the output's tables, only those for the first and the last stay."""
        tables = [name for _, name, _ in self.requests if re.match(r"out/.*\.parquet", name)]
        alike = set() if EVERY_REQUEST else set(tables) - {tables[0], tables[-1]}
        return [request for request in self.requests if request[1] not in alike]


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    with (
        pytest.MonkeyPatch.context() as patch,
        running_server(tmp_path_factory.mktemp("s3")) as port,
        serving(proxy := Proxy(port)) as proxy_port,
    ):
        for name, value in environment(port).items():
            patch.setenv(name, value)
        lake = Lake(tmp_path_factory.mktemp("containers"))  # It keeps its way past the proxy.
        patch.setenv("AWS_ENDPOINT_URL", f"http://127.0.0.1:{proxy_port}")
        without_pauses(patch)
        # Making a client of botocore takes longer than all the requests of a run.
        files = clouds.file_system(lake.url)
        patch.setattr(clouds, "file_system", lambda _: files)
        yield Night(lake, proxy)


def test_a_request_that_fails_once_with_500_is_sent_again(night):
    for request in [*night.one_of_each_kind(), EACH]:
        assert not night.run(night.start(), request, 500), request
        night.assert_right(request)


def test_a_request_that_is_refused_once_stops_the_run_and_loses_nothing(night):
    for request in night.all_but_most_tables():
        if night.run(container := night.start(), request, 403):
            night.assert_nothing_lost(request)
            if night.objects() == night.before:
                continue
            assert not night.run(container, None)  # The next run finishes what this one began.
        night.assert_right(request)


def test_a_request_that_keeps_failing_stops_the_run_and_loses_nothing(night):
    for request in night.one_of_each_kind():
        assert night.run(night.start(), request, 500, lasts=True), request
        assert night.proxy.failures >= clouds.TRIES, request
        night.assert_nothing_lost(request)


def test_a_write_whose_answer_is_lost_is_not_taken_for_that_of_another_run(night):
    for request in night.one_of_each_kind():
        if request[0] in ("PUT", "DELETE"):
            assert not night.run(night.start(), request, 500, is_done=True), request
            night.assert_right(request)


def test_a_failed_listing_of_the_output_does_not_get_past_the_guard_on_history(night):
    container = night.start()
    manifest = json.loads(night.after["out/manifest.json"]) | {"counted_hours": 1000}
    night.lake.write({"out/manifest.json": json.dumps(manifest)})
    for status, words in ((500, "holds 1,000 counted hours"), (403, "access is refused")):
        night.proxy.fail(("LIST", "out/", 0), status)
        with pytest.raises(ReadinessError, match=words):
            container.refresh(allow_shrink=False)
    assert night.hours(night.objects())[1] == night.HOURS_BEFORE


def test_a_folder_that_the_path_does_not_mean_is_not_listed(night):
    settings = load_settings(night.start().folder)
    night.proxy.fail(("LIST", "logs/b/", 0), 403)
    found = find_files(settings, f"{night.lake.url}/logs/a*/*.csv")
    assert [file.name for file in found] == [f"{night.lake.url}/logs/a/2.csv"]
