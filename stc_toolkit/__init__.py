"""Label the ties of a social network weak, or strong with a type, with a proven bound."""

import lazy_loader

# __init__.pyi lists the public names. Each is loaded on first use, and with it pandas or numba.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
