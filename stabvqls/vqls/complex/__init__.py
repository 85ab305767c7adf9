"""The VQLS over the complex numbers."""

from stabvqls.support.pickles import former_names

__getattr__ = former_names(__name__)
