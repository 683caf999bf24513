"""LIPSOL's plain format for small problems."""
