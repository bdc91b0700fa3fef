"""Every download here comes from a server that the test starts on loopback."""

import socket
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Event, Thread

import pytest

from core.io import made_files as made
from vcg_core.io import physionet
from vcg_core.io.registry import read
from vcg_core.model.errors import CancelledError, ReadError, WriteError
from vcg_core.model.progress import Progress

PTB = "ptbdb/1.0.0/patient001/s0010_re"
PTB_XL = "ptb-xl/1.0.3/records500/01000/01234_hr"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.asked.append(self.path)
        fault = server.fault if self.path.endswith(".dat") else None
        body = server.files.get(self.path[1:])
        if fault == "silent":
            server.release.wait(30)
        elif body is None or fault in (404, 503):
            self.send_error(fault or 404)
        else:
            self.send_response(200)
            if fault != "cut without a length":
                self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body[:500] if fault else body)

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def _no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")


@pytest.fixture
def server(tmp_path):
    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.asked, server.fault, server.release = [], None, Event()
    server.files = {"ptbdb/1.0.0/RECORDS": b"patient001/s0010_re\npatient001/s0014lre\n"}
    for record in (PTB, PTB_XL):
        header = made.wfdb_record(tmp_path, record.rpartition("/")[2])
        for suffix in (".hea", ".dat"):
            server.files[record + suffix] = header.with_suffix(suffix).read_bytes()
    thread = Thread(target=server.serve_forever, args=(0.01,))
    thread.start()
    yield server
    server.release.set()
    server.shutdown()
    server.server_close()
    thread.join()


@pytest.fixture
def cache(tmp_path):
    return tmp_path / "cache"


@pytest.fixture
def fetch(server, cache):
    def fetch(database="ptb", record="patient001/s0010_re", progress=None):
        url = f"http://127.0.0.1:{server.server_port}"
        return physionet.fetch(database, record, cache, progress, base_url=url)

    return fetch


@pytest.mark.parametrize(
    ("database", "typed"),
    [
        *(("ptb", name) for name in ("s0010_re", " S0010 ", "1", r"Patient001\s0010_re.hea", PTB)),
        *(("ptb-xl", name) for name in ("1234", "01234_hr.dat", PTB_XL)),
    ],
)
def test_a_record_is_found_as_people_type_it(database, typed, fetch):
    shares = []
    made.assert_holds(read(fetch(database, typed, Progress(shares.append))))
    assert shares == sorted(shares)
    assert shares[-1] == 1


def test_a_cached_record_needs_no_network_unless_it_is_damaged(fetch, server):
    header = fetch()
    server.asked.clear()
    assert fetch(record="s0010") == header
    assert server.asked == []
    header.with_suffix(".dat").write_bytes(b"\0" * 60)
    made.assert_holds(read(fetch()))


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (404, "no such record"),
        (503, "error 503"),
        ("cut", "cut short"),
        ("cut without a length", "cut short"),
        ("silent", "too slowly"),
    ],
)
def test_a_failed_download_leaves_the_cache_clean(fault, cause, fetch, server, cache, monkeypatch):
    if fault == "silent":
        monkeypatch.setattr(physionet, "_IDLE_TIMEOUT_S", 0.3)
    server.fault = fault
    with pytest.raises(ReadError, match=cause):
        fetch()
    assert list(cache.iterdir()) == []


def test_a_cancel_takes_effect_while_the_server_is_silent(fetch, server, cache):
    server.fault = "silent"
    progress = Progress(lambda _: len(server.asked) == 2 and progress.cancel())
    with pytest.raises(CancelledError):
        fetch(progress=progress)
    assert list(cache.iterdir()) == []


def test_an_unreachable_server_gets_a_plain_message(cache):
    with socket.socket() as deaf:  # holds a port of its own, and does not listen on it
        deaf.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(ReadError, match="cannot be reached"):
            physionet.fetch("ptb-xl", "1", cache, base_url=url)
    assert list(cache.iterdir()) == []


@pytest.mark.parametrize("reply", [b"<html>Sign in</html>", b"s0010_re 1 250 9\n../x.dat 16\n"])
def test_a_reply_that_is_not_the_record_is_not_kept(reply, fetch, server, cache):
    server.files[f"{PTB}.hea"] = reply
    with pytest.raises(ReadError, match="not the record"):
        fetch()
    assert (len(server.asked), list(cache.iterdir())) == (1, [])


@pytest.mark.parametrize("database", physionet.DATABASES)
@pytest.mark.parametrize("typed", ["", "../../x", "heart"])
def test_an_impossible_name_is_refused_without_asking(database, typed, fetch, server):
    with pytest.raises(ReadError, match=physionet.DATABASES[database].example):
        fetch(database, typed)
    assert server.asked == []


def test_a_cache_that_cannot_be_written_is_named(fetch, cache):
    cache.write_text("a file")
    with pytest.raises(WriteError, match="cannot be kept"):
        fetch()
