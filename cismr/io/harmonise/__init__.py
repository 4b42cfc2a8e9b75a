"""Line up the exposure, the outcome and the LD on one allele of each variant.

Every variant's fate, and the warnings that follow from them, are recorded by `audit`.
"""

from ..._moved import old_names

__getattr__ = old_names(__name__)
