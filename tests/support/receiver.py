"""What stands at the other end of notifications and heartbeats, on loopback."""

import json
import shutil
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from tests.support.servers import CACHE, LOOPBACK


class Receiver(ThreadingHTTPServer):
    """It answers with `status`, and keeps what it has taken."""

    def __init__(self):
        super().__init__((LOOPBACK, 0), _Handler)
        self.status, self.taken, self.refused = 200, [], 0
        self.address = f"{LOOPBACK}:{self.server_port}"
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()

    def __exit__(self, *error):
        self.shutdown()
        self.server_close()

    def of(self, path):
        return [body for each, body in self.taken if each == path]

    def titles(self, path):
        return [body["title"] for body in self.of(path)]


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body, status = self.rfile.read(int(self.headers["Content-Length"] or 0)), self.server.status
        if status < 300:
            self.server.taken.append((self.path, json.loads(body or "null")))
        else:
            self.server.refused += 1
        self.send_response(status)
        self.end_headers()

    def do_GET(self):
        self.do_POST()

    def log_message(self, *_):
        pass


def from_conda(package, program):
    """Return a program's path, from conda-forge if need be; None where it cannot be had."""
    folder = CACHE / package.replace("=", "-")
    if not (folder / "bin" / program).exists() and shutil.which("micromamba"):
        create = ["micromamba", "create", "-qy", "-p", folder, "-c", "conda-forge", package]
        subprocess.run(create, capture_output=True, timeout=500)
    return shutil.which(program, path=folder / "bin")
