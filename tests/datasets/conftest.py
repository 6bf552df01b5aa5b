"""A loopback server laid out as PhysioNet is, which misbehaves on request."""

import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest


@pytest.fixture
def serve():
    servers = []

    def start(folder):
        state = SimpleNamespace(folder=folder, asked=[], times=[], faults={}, connections=0)

        class Handler(BaseHTTPRequestHandler):
            protocol_version = "HTTP/1.1"

            def setup(self):
                state.connections += 1
                super().setup()

            def do_GET(self):
                path = folder / self.path[1:]
                state.asked.append(path.name)
                state.times.append(time.time())
                fault = state.faults[path.name].pop(0) if state.faults.get(path.name) else None
                self.close_connection = fault in ("silent", "cut")
                if fault == "silent":
                    return time.sleep(1)
                code, headers = fault if isinstance(fault, tuple) else (200, {})
                code, body = (code, path.read_bytes()) if path.is_file() else (404, b"")
                body = {
                    "flipped": b"7" + body[1:],
                    "short": body[: len(body) // 4 * 2 - 4],
                    "page": b"<html>Please log in</html>",
                }.get(fault if isinstance(fault, str) else "", body)
                self.send_response(code)
                for name, value in (headers | {"Content-Length": len(body)}).items():
                    self.send_header(name, str(value))
                self.end_headers()
                self.wfile.write(body[: len(body) // 2] if fault == "cut" else body)

            def log_message(self, *args):
                pass

        state.server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        state.url = f"http://127.0.0.1:{state.server.server_port}"
        threading.Thread(target=state.server.serve_forever, args=(0.01,), daemon=True).start()
        servers.append(state.server)
        return state

    yield start
    for server in servers:
        server.shutdown()
        server.server_close()
