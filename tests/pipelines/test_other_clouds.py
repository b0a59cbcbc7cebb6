"""The real libraries of Azure and Google, against imitations of their servers on loopback."""

import base64
import json
import re
from urllib.parse import parse_qsl, unquote, urlsplit

import fsspec
import polars as pl
import pytest

from fleet_readiness.pipelines.errors import ReadinessError
from fleet_readiness.pipelines.ingest.finding import delta
from fleet_readiness.pipelines.ingest.finding.discover import find_files
from fleet_readiness.pipelines.project import load_settings
from fleet_readiness.pipelines.storage import clouds
from fleet_readiness.pipelines.storage.bucket import Bucket
from tests.buckets import SECRET, serving, without_pauses
from tests.logs import write_log

AZURE_KEY = base64.b64encode(SECRET.encode()).decode()
LOGS = {"logs/a/1.csv": b"one", "logs/press #1/2.csv": b"two", "logs/a/old/3.csv": b"three"}


class Server:
    """It has one bucket, "lake", and gives the status `failure(number)` to a request, if any."""

    def __init__(self):
        self.objects, self.logins = dict(LOGS), set()
        self.fail(lambda _: None)

    def fail(self, failure):
        self._failure, self.requests = failure, []

    def __call__(self, method, path, headers, body):
        self.requests.append((method, path))
        if status := self._failure(len(self.requests)):
            return status, {}, b""
        address = urlsplit(path)
        query = dict(parse_qsl(address.query))
        self.logins.add(query.get("sig") or headers.get("Authorization", "").partition(":")[0])
        asked = re.fullmatch(self.PATH, unquote(address.path))
        if not asked or (asked[1] and asked[1] not in self.objects):
            return 404, {}, b""
        if asked[1]:
            return self.object(asked[1], query, headers)
        return self.listing(
            sorted(n for n in self.objects if n.startswith(query.get("prefix", "")))
        )


class Azure(Server):
    URL, PATH, TRIES = "az://lake", "/plant/lake(?:/(.*))?", 4
    DATE = "Mon, 03 Mar 2025 06:00:00 GMT"

    def listing(self, names):
        blobs = "".join(
            f"<Blob><Name>{name}</Name><Properties><Last-Modified>{self.DATE}</Last-Modified>"
            f"<Etag>0x1</Etag><Content-Length>{len(self.objects[name])}</Content-Length>"
            "<Content-Type>text/csv</Content-Type><BlobType>BlockBlob</BlobType></Properties></Blob>"
            for name in names
        )
        page = (
            f'<EnumerationResults ContainerName="lake"><Blobs>{blobs}</Blobs></EnumerationResults>'
        )
        return 200, {"Content-Type": "application/xml"}, page.encode()

    def object(self, name, query, headers):
        content = self.objects[name]
        facts = {"ETag": '"0x1"', "Last-Modified": self.DATE, "x-ms-blob-type": "BlockBlob"}
        if not (span := headers["x-ms-range"] or headers["Range"]):
            return 200, facts, content
        first, last = map(int, re.findall(r"\d+", span))
        last = min(last, len(content) - 1)
        facts["Content-Range"] = f"bytes {first}-{last}/{len(content)}"
        return 206, facts, content[first : last + 1]

    def connect(self, patch, port, login=f"AccountName=plant;AccountKey={AZURE_KEY}"):
        pytest.importorskip("adlfs", reason='the extra "azure" is not installed')
        endpoint = f"BlobEndpoint=http://127.0.0.1:{port}/plant"
        patch.setenv("AZURE_STORAGE_CONNECTION_STRING", f"{login};{endpoint}")


class Google(Server):
    URL, PATH, TRIES = "gs://lake", "(?:/download)?/storage/v1/b/lake/o(?:/(.*))?", clouds.TRIES

    def facts(self, name):
        return {"name": name, "size": len(self.objects[name]), "etag": "1", "generation": "1"}

    def listing(self, names):
        page = {"kind": "storage#objects", "items": [self.facts(name) for name in names]}
        return 200, {}, json.dumps(page).encode()

    def object(self, name, query, headers):
        is_content = query.get("alt") == "media"
        return 200, {}, self.objects[name] if is_content else json.dumps(self.facts(name)).encode()

    def connect(self, patch, port):
        # These keep gcsfs from looking for credentials, and for Google's metadata server.
        patch.setenv("NO_GCE_CHECK", "true")
        patch.setitem(fsspec.config.conf, "gs", {"token": "anon"})
        patch.setenv("STORAGE_EMULATOR_HOST", f"http://127.0.0.1:{port}")
        pytest.importorskip("gcsfs", reason='the extra "gcs" is not installed')


@pytest.fixture(params=[Azure, Google])
def server(request, monkeypatch):
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    without_pauses(monkeypatch)
    with serving(server := request.param()) as server.port:
        server.connect(monkeypatch, server.port)
        yield server


@pytest.fixture
def found(project, server):
    write_log(project, "06:00,07:00,run")
    settings = load_settings(project.folder)
    return lambda path: {
        file.name.removeprefix(f"{server.URL}/"): file.size
        for file in find_files(settings, f"{server.URL}/{path}")
    }


PATHS = {
    "logs/a/1.csv": {"logs/a/1.csv": 3},
    "logs/*/*.csv": {"logs/a/1.csv": 3, "logs/press #1/2.csv": 3},
    "logs/a": {"logs/a/1.csv": 3, "logs/a/old/3.csv": 5},
    "logs/b/*.csv": {},
}


@pytest.mark.parametrize("path", PATHS)
def test_a_listing_is_whole_or_an_error_whichever_request_fails(server, found, path):
    assert found(path) == PATHS[path]
    for failing in range(1, len(server.requests) + 1):
        server.fail({failing: 500}.get)
        assert found(path) == PATHS[path]
        server.fail({failing: 403}.get)
        try:
            assert found(path) == PATHS[path]
        except ReadinessError as error:
            assert "access is refused" in str(error)


@pytest.mark.parametrize(
    ("status", "cause"),
    [(401, "access is refused"), (403, "access is refused"), (500, "the server does not answer")],
)
def test_a_lasting_failure_is_named_after_a_few_tries(server, tmp_path, status, cause):
    bucket, url = Bucket(server.URL), f"{server.URL}/logs/a/1.csv"
    bucket.fetch([url], [tmp_path / "copy"])
    assert (tmp_path / "copy").read_bytes() == b"one"
    server.fail(lambda _: status)
    with pytest.raises(ReadinessError, match=f"{url} could not be read, because {cause}"):
        bucket.read(url)
    assert len(server.requests) == (server.TRIES if status == 500 else 1)
    for ask in (bucket.exists, bucket.listing, lambda own: bucket.fetch([own], [tmp_path / "2"])):
        server.fail(lambda _: status)
        with pytest.raises(ReadinessError, match=cause):
            ask(url)
        assert max(map(server.requests.count, server.requests)) <= server.TRIES


def test_a_missing_bucket_is_no_empty_folder(server):
    url = f"{server.URL}-2/logs"
    with pytest.raises(ReadinessError, match="no such bucket"):
        Bucket(url).folder(url)


@pytest.mark.parametrize("server", [Azure], indirect=True)
@pytest.mark.parametrize(
    ("login", "seen"),
    [
        (f"AccountName=plant;AccountKey={AZURE_KEY}", "SharedKey plant"),
        (f"SharedAccessSignature=sv=2022-11-02&sig={SECRET}", SECRET),
    ],
)
def test_a_delta_table_is_read_with_a_connection_string(server, monkeypatch, tmp_path, login, seen):
    deltalake = pytest.importorskip("deltalake")
    rows = pl.DataFrame({"machine": ["a", "b"]})
    deltalake.write_deltalake(tmp_path / "table", rows.to_arrow())
    files = (file for file in tmp_path.rglob("*") if file.is_file())
    server.objects |= {file.relative_to(tmp_path).as_posix(): file.read_bytes() for file in files}
    server.connect(monkeypatch, server.port, login)
    # Were the string not passed on, deltalake would ask Azure's metadata server for a login.
    monkeypatch.setenv("IDENTITY_ENDPOINT", f"http://127.0.0.1:{server.port}/login")
    delta.copy_table(f"{server.URL}/table", tmp_path / "copy.parquet")
    assert pl.read_parquet(tmp_path / "copy.parquet").equals(rows)
    assert server.logins == {seen}
