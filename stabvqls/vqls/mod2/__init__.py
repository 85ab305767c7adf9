"""The VQLS over GF(2)."""

from stabvqls.support.pickles import former_names

__getattr__ = former_names(__name__)
