"""The engine: from a nameless problem, options and a start to a checked answer, one step at a time.

It knows no name, file or clock, so a state that was saved between two steps goes on to the same bits.
"""
