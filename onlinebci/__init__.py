"""A real-time motor-imagery brain-computer interface.

The names in `__init__.pyi` are the public interface; the submodules may change. Each loads on first use, so that
importing the package costs nothing.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
