"""What every stage of reading shares: the user's answers, and the limits."""
