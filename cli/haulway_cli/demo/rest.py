"""The few calls that the demo makes to its own server, as any dispatch script would."""

import json
import secrets
from http.client import HTTPConnection
from typing import Any
from urllib.parse import urlsplit

# The server reads a file at low priority, so on a busy computer that can take minutes. It gives
# up by itself after 900 s, and its refusal says more than a time-out would.
PATIENCE_S = 1000.0


class RefusedError(Exception):
    """The server answered with a problem document."""

    def __init__(self, problem: dict[str, Any]) -> None:
        super().__init__(problem.get("detail"))
        self.blockers = [blocker["code"] for blocker in problem.get("blockers") or ()]


class Rest:
    def __init__(self, url: str, token: str) -> None:
        self._address = urlsplit(url).netloc
        self._authorization = f"Bearer {token}"

    def get(self, route: str) -> Any:
        return self._call("GET", route, None)

    def post(self, route: str, **body: Any) -> Any:
        return self._call("POST", route, json.dumps(body).encode() if body else None)

    def patch(self, route: str, **body: Any) -> Any:
        return self._call("PATCH", route, json.dumps(body).encode())

    def delete(self, route: str) -> None:
        self._call("DELETE", route, None)

    def put_file(self, route: str, name: str, content: bytes, **fields: float) -> Any:
        return self._upload("PUT", route, name, content, fields)

    def post_file(self, route: str, name: str, content: bytes) -> Any:
        return self._upload("POST", route, name, content, {})

    def _upload(
        self, method: str, route: str, name: str, content: bytes, fields: dict[str, float]
    ) -> Any:
        boundary = secrets.token_hex(16)
        parts = {f'name="{key}"': str(value).encode() for key, value in fields.items()}
        parts[f'name="file"; filename="{name}"'] = content
        body = b"".join(
            f"--{boundary}\r\nContent-Disposition: form-data; {head}\r\n\r\n".encode()
            + data
            + b"\r\n"
            for head, data in parts.items()
        )
        body += f"--{boundary}--\r\n".encode()
        return self._call(method, route, body, f"multipart/form-data; boundary={boundary}")

    def _call(
        self, method: str, route: str, body: bytes | None, media_type: str = "application/json"
    ) -> Any:
        headers = {"Authorization": self._authorization, "Content-Type": media_type}
        connection = HTTPConnection(self._address, timeout=PATIENCE_S)
        try:
            connection.request(method, f"/api/v1{route}", body, headers)
            response = connection.getresponse()
            answer = json.loads(response.read() or "{}")
        except TimeoutError:
            silence = f"no answer to {method} {route} in {PATIENCE_S:g} s"
            raise TimeoutError(f"the server gave {silence}") from None
        finally:
            connection.close()
        if response.status >= 400:
            raise RefusedError(answer)
        return answer
