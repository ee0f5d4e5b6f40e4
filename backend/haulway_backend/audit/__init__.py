"""The append-only record of every command and edit."""
