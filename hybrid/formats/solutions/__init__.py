"""Files that hold a solution or a basis."""
