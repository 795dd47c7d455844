"""The pages on the whole register: its list, imports, and backups."""
