"""The formats of precomputed LD. Each gives a `stored.Matrix`, and `files.read_matrix` chooses between them."""
