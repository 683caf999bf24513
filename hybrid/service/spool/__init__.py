"""The spool: a folder of jobs, its server and its client."""
