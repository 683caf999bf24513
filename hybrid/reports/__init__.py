"""Reports for people: displays of a model, the outcome of a run, and the HTML page."""
