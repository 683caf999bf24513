"""Plug-ins for modelling tools. Import the module of the tool you use; none is loaded otherwise."""
