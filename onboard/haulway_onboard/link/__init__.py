"""The link to the server: a spool on disk, and the websocket client that empties it."""
