"""Checks of what the methods take for granted: does the LD fit the z-scores, and do the two traits' signals coincide?

A check measures, and returns numbers. What they mean for the analysis is decided in `analysis`.
"""
