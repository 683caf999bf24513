"""What the readers of users' text share: lines, patterns of names, misspellings and compressions."""
