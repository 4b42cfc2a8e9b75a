"""The formats of precomputed LD."""
