"""The model families and the contract they meet."""
