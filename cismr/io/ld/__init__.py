"""The LD and the alleles that it counts, from a genotype panel or from a matrix.

`panel_files` and `vcf` read panels, `matrices` reads precomputed LD, and `lists` reads the variants that go with
either. `panel` and `matrix` offer them to `harmonise` in one form.
"""
