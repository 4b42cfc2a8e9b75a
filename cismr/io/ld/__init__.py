"""The LD and the alleles that it counts, from a genotype panel or from a matrix.

The `_files` modules read the formats; `panel` and `matrix` offer them to `harmonise` in one form.
"""
