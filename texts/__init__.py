"""What every package does with its users' text: lines, patterns of names, and misspellings."""
