"""A copy of the secure files in an object store. docs/mirror.md has the layout and the rules."""

# In the run folder: which states it has sent or fetched, and a state on its way in.
RECEIPTS_FILE, FETCHED_FILE = "mirror.json", "secure.fetched"
