"""One analysis as flat options: the form that the command line, manifests and the report notebook share.

`flat` sorts them into those for reading and those for analysing.
"""

from .._moved import old_names
from .flat import OPTIONS, PATHS, analysis_options, given, load, reading_options

__all__ = ["OPTIONS", "PATHS", "analysis_options", "given", "load", "reading_options"]

__getattr__ = old_names(__name__)
