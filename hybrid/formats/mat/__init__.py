"""LIPSOL's MAT files: a problem in standard form as MATLAB variables."""
