"""A job, the worker that solves it, and the executors that hand it to one."""
