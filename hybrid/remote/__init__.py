"""Speaking to a server over HTTP, with the standard library alone. The server is in `service/web/`."""
