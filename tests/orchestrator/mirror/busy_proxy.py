"""Stands before an MLflow server, wants a password, and turns some requests away."""

import base64
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

import httpx


@contextmanager
def busy_proxy(port, credentials):
    """Yields its port, and the times at which requests came. The first is told to wait a second."""
    times = []

    class Handler(BaseHTTPRequestHandler):
        def answer(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            times.append(time.monotonic())
            status, content = 429 if len(times) % 2 else 503, b""
            if self.headers.get("Authorization") != f"Basic {base64.b64encode(credentials).decode()}":
                status = 401
            elif len(times) % 5 != 1:
                url, headers = f"http://127.0.0.1:{port}{self.path}", {"Content-Type": "application/json"}
                reply = server_client.request(self.command, url, content=body, headers=headers)
                status, content = reply.status_code, reply.content
            self.send_response(status)
            if len(times) == 1:
                self.send_header("Retry-After", "1")
            self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            self.wfile.write(content)

        do_GET = do_POST = do_PUT = answer

        def log_message(self, *_):
            pass

    with (
        httpx.Client(trust_env=False, timeout=60) as server_client,
        HTTPServer(("127.0.0.1", 0), Handler) as proxy,
    ):
        threading.Thread(target=proxy.serve_forever, daemon=True).start()
        try:
            yield proxy.server_port, times
        finally:
            proxy.shutdown()
