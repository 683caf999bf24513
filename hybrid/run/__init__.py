"""The driver, and what touches the disk or the clock: securing, the folder, revisions and progress."""
