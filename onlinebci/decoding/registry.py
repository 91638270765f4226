"""The decoders by name. Each is imported when it is first used; see `method` for how to write one."""

from importlib import import_module
from typing import TYPE_CHECKING

from onlinebci.base.errors import InputError

if TYPE_CHECKING:
    from onlinebci.decoding.method import Method

DEFAULT_DECODER = "csp"

# Name -> "module:attribute" of a `Method`, the module being under onlinebci.decoding.
DECODERS = {
    "csp": "csp:METHOD",
    "riemann": "riemann:METHOD",
    "belwafi": "methods.belwafi:BELWAFI",
    "csp-fixed": "methods.belwafi:CSP_FIXED",
    "ssd-pca-bayes": "methods.windowed:SSD_PCA_BAYES",
    "ssd-pca-mindist": "methods.windowed:SSD_PCA_MINDIST",
    "ssd-pca-knn": "methods.windowed:SSD_PCA_KNN",
    "ssd-pca-mlp": "methods.windowed:SSD_PCA_MLP",
    "dct-nb": "methods.windowed:DCT_NB",
    "dct-ib1": "methods.windowed:DCT_IB1",
    "hilbert-mlp": "methods.windowed:HILBERT_MLP",
    "gram-schmidt": "methods.windowed:GRAM_SCHMIDT",
    "gram-schmidt-single": "methods.windowed:GRAM_SCHMIDT_SINGLE",
    "gram-schmidt-double": "methods.windowed:GRAM_SCHMIDT_DOUBLE",
}


def check_decoder(name: str) -> None:
    if name not in DECODERS:
        raise InputError(f"There is no decoder {name!r}. Choose from: {', '.join(DECODERS)}.")


def method(name: str) -> "Method":
    check_decoder(name)
    module, attribute = DECODERS[name].split(":")
    found: Method = getattr(import_module(f"onlinebci.decoding.{module}"), attribute)
    return found
