"""Speaking to a server over HTTP, through httpx. The server is in `service/web/`."""
