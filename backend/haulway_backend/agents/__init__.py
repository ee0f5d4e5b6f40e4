"""The server's end of each truck's websocket."""
