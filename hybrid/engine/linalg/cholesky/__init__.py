"""The supernodal LDL' factor: its pattern, its layout in memory, and its arithmetic."""
