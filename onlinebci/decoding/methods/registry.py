"""The decoders by name. Each is imported when it is first used; see `contract` for how to write one."""

from importlib import import_module
from typing import TYPE_CHECKING

from onlinebci.base.errors import InputError

if TYPE_CHECKING:
    from onlinebci.decoding.methods.contract import Method

DEFAULT_DECODER = "csp"

# Name -> "module:attribute" of a `Method`, the module being under onlinebci.decoding.methods.
DECODERS = {
    "csp": "csp.classifier:METHOD",
    "riemann": "riemann:METHOD",
    "belwafi": "belwafi.classifier:BELWAFI",
    "csp-fixed": "belwafi.classifier:CSP_FIXED",
    "ssd-pca-bayes": "pipelines.windowed:SSD_PCA_BAYES",
    "ssd-pca-mindist": "pipelines.windowed:SSD_PCA_MINDIST",
    "ssd-pca-knn": "pipelines.windowed:SSD_PCA_KNN",
    "ssd-pca-mlp": "pipelines.windowed:SSD_PCA_MLP",
    "dct-nb": "pipelines.windowed:DCT_NB",
    "dct-ib1": "pipelines.windowed:DCT_IB1",
    "hilbert-mlp": "pipelines.windowed:HILBERT_MLP",
    "gram-schmidt": "pipelines.windowed:GRAM_SCHMIDT",
    "gram-schmidt-single": "pipelines.windowed:GRAM_SCHMIDT_SINGLE",
    "gram-schmidt-double": "pipelines.windowed:GRAM_SCHMIDT_DOUBLE",
}


def check_decoder(name: str) -> None:
    if name not in DECODERS:
        raise InputError(f"There is no decoder {name!r}. Choose from: {', '.join(DECODERS)}.")


def method(name: str) -> "Method":
    check_decoder(name)
    module, attribute = DECODERS[name].split(":")
    found: Method = getattr(import_module(f"onlinebci.decoding.methods.{module}"), attribute)
    return found
