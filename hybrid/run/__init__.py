"""The one driver: it plans stages, steps them, checks what they claim, secures, stops and resumes."""
