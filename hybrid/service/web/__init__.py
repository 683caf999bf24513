"""The spool over HTTP: a thin front, whose only state is the spool's folder. It needs the extra `server`."""
