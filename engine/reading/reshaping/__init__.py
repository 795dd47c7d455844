"""Tables as people type them, turned into the tidy ones that `layout` and `decoding` read."""
