"""MPS and QPS, fixed and free."""
