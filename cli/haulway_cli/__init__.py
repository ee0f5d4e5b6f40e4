"""The `haulway` command, and the few things that need truck, server and simulator together."""
