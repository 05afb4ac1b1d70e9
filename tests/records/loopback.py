"""A stand-in for PhysioNet on the loopback interface."""

import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from tests.records.making import write_record

FILES = "/files/db/1.0.2/"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        page = self.server.pages.get(self.path, 404)
        if callable(page):
            page(self)
        elif isinstance(page, int):
            self.answer(page)
        else:
            self.answer(200, page)

    def answer(self, status, body=b"", **headers):
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **headers}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *arguments):
        pass


@contextmanager
def serving(tmp_path, monkeypatch):
    """With one record, db/p1/r, which is written into `tmp_path`."""
    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.asked, server.done = [], threading.Event()
    server.pages = {
        "/content/db/": lambda request: request.answer(302, Location="/content/db/1.0.2/"),
        "/content/db/1.0.2/": b"<p>Published: May 1. Version: 1.0.2</p>",
        FILES + "ANNOTATORS": b"atr\treference\nqrs\tabsent here\n../../up\tno name\nhea\tnone\n",
        FILES + "p1/r.atr": b"\x05\x04\0\0",
    }
    write_record(tmp_path)
    publish(server, tmp_path)
    monkeypatch.setenv("ABPVIEW_PHYSIONET_URL", f"http://127.0.0.1:{server.server_port}")
    monkeypatch.setenv("no_proxy", "*")
    thread = threading.Thread(target=server.serve_forever, args=[0.005])
    thread.start()
    yield server
    server.done.set()
    server.shutdown()
    server.server_close()
    thread.join()


def publish(server, folder):
    server.pages |= {f"{FILES}p1/{path.name}": path.read_bytes() for path in folder.iterdir()}
