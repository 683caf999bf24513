"""The spool and scenario sweeps: jobs that live in folders, and the executors that carry them out."""
