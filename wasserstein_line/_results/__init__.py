"""The results, what is read from them, and their plots."""
