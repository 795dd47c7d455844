"""From exam files to a validated `Study`."""
