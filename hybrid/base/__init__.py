"""What every part uses: errors, statuses, arrays, trees, JSON values and signals."""
