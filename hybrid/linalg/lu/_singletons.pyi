"""Compiled only: its interface is the .pxd file."""
