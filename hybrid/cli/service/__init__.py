"""The commands of the spool and of sweeps."""
