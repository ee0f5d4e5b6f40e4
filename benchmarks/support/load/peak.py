"""How many one-sample messages a second the server stores, and a bare websocket parses."""

import asyncio
import json
import socket
import struct
import time

EACH = 2000


async def rate(connecting, hello, messages) -> float:
    """Every connection sends its messages at once. It ends when the last is acknowledged."""
    sockets = [await each for each in connecting]
    for each in sockets:
        await each.send(hello)
        await each.recv()
    # Framed ahead, with a mask of zeros, so that the sender costs next to nothing.
    floods = [
        b"".join(struct.pack("!BBHI", 0x81, 0xFE, len(text), 0) + text for text in texts)
        for texts in messages
    ]
    began_s = time.monotonic()
    for each, flood in zip(sockets, floods, strict=True):
        each.transport.write(flood)
    await asyncio.gather(*map(_acknowledged, sockets))
    elapsed_s = time.monotonic() - began_s
    await asyncio.gather(*(each.close() for each in sockets))
    return EACH * len(sockets) / elapsed_s


async def _acknowledged(connection) -> None:
    left = EACH
    while left:
        if (message := json.loads(await connection.recv()))["type"] == "stored":
            left -= message["last_seq"] - message["first_seq"] + 1


def serve_bare() -> None:
    import uvicorn
    from fastapi import FastAPI, WebSocket

    app = FastAPI()

    @app.websocket("/api/v1/agent")
    async def parse(connection: WebSocket) -> None:
        await connection.accept()
        await connection.send_text(await connection.receive_text())
        for _ in range(EACH):
            json.loads(await connection.receive_text())
        await connection.send_json({"type": "stored", "first_seq": 0, "last_seq": EACH - 1})
        await connection.receive()

    listener = socket.create_server(("127.0.0.1", 0))
    print(f"http://127.0.0.1:{listener.getsockname()[1]}", flush=True)
    config = uvicorn.Config(app, log_level="warning", ws_per_message_deflate=False)
    uvicorn.Server(config).run([listener])


if __name__ == "__main__":
    serve_bare()
