"""Runs that a specification file describes: its options, its inputs, and the files it wants written."""

from hybrid.classic.files import paths_of, read_specification
from hybrid.classic.outputs import Performed
from hybrid.classic.running import perform

__all__ = ["Performed", "paths_of", "perform", "read_specification"]
