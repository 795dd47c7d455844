"""What each column of a table holds, and where in whose mouth each cell belongs."""
