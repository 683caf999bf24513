"""The communication region: everything a run knows, and how it maps onto the secure files."""
