"""A plan over several years, and the moves on it."""
