"""The nameless minimisation that the engine works on, its points and rays, and the check."""
