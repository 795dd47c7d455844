"""A module for each kind of container, run as a program of its own: `python -m decoders KIND LIMITS...`.

It imports nothing of the engine, so that it starts quickly. Each module has `decode(content, found)`.
"""
