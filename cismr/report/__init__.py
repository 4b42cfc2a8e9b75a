"""What an analysis leaves on disk: the result files, and the report as a notebook and a page.

Only `outputs` can be imported without Jupyter.
"""

from .._moved import old_names

__getattr__ = old_names(__name__)
