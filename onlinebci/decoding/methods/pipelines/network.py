"""The perceptron of three papers: one hidden layer, a sigmoid output a class, back-propagation of squared error.

scikit-learn's has other outputs and another loss, and cannot add noise. This one also trains many networks in one
pass, which makes a search over folds and channel orders affordable.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import expit

from onlinebci.base.types import Floats, Ints, Mask
from onlinebci.decoding.methods.pipelines.steps import SEARCH_FOLDS, Classifier, time_blocks

# The papers' rates apply to each trial's error. Summed over more trials than this, a step would overshoot.
_TRIALS_A_STEP = 45


def with_bias(X: Floats) -> Floats:
    return np.concatenate([X, np.ones((*X.shape[:-1], 1), X.dtype)], axis=-1)


@dataclass(eq=False, repr=False)
class Network(Classifier):
    """Takes (trials, features). The weights change once an epoch; the last row of each layer's is its bias."""

    units: int = 15
    activation: Literal["sigmoid", "tanh"] = "tanh"
    rate: float = 0.1
    momentum: float = 0.0
    epochs: int = 500
    noise: float = 0.0
    """Each epoch adds fresh uniform noise within plus and minus this to the inputs."""
    adaptive: bool = False
    """As MATLAB's traingda: the rate grows while the error falls, and a step that raises it by 4 % is taken back."""
    seed: int = 0

    def forward(self, inputs: Floats, hidden_weights: Floats, output_weights: Floats) -> tuple[Floats, Floats]:
        """The hidden and the output units' values, for inputs that end in a 1."""
        net = inputs @ hidden_weights
        hidden = np.tanh(net) if self.activation == "tanh" else 0.5 + 0.5 * np.tanh(0.5 * net)
        return hidden, expit(hidden @ output_weights[..., :-1, :] + output_weights[..., -1:, :])

    def descent(
        self, inputs: Floats, targets: Floats, shares: Floats, weights: list[Floats]
    ) -> tuple[Floats, list[Floats]]:
        """Half the squared error, with each trial weighted by its share, and the way down for each layer."""
        hidden, outputs = self.forward(inputs, *weights)
        misses = targets - outputs
        output_delta = shares * misses * outputs * (1 - outputs)
        slope = 1 - hidden * hidden if self.activation == "tanh" else hidden * (1 - hidden)
        hidden_delta = slope * (output_delta @ weights[1][..., :-1, :].mT)
        error = (shares * misses * misses).sum(axis=(-2, -1), keepdims=True) / 2
        return error, [inputs.mT @ hidden_delta, with_bias(hidden).mT @ output_delta]

    def _train(self, X: Floats, labels: Ints, used: Mask) -> list[Floats]:
        """One network for each of `X` (..., trials, features) and `used` (..., trials), which broadcast."""
        random = np.random.default_rng(self.seed)
        inputs = with_bias(X.astype(np.float32))
        targets = np.eye(labels.max() + 1, dtype=np.float32)[labels]
        shares = (used * _TRIALS_A_STEP / np.maximum(used.sum(-1, keepdims=True), _TRIALS_A_STEP))[..., None]
        shares = shares.astype(np.float32)
        shapes = (inputs.shape[-1], self.units), (self.units + 1, targets.shape[1])
        weights: list[Floats] = [(random.uniform(-1, 1, s) / np.sqrt(s[0])).astype(np.float32) for s in shapes]
        steps = [np.zeros_like(layer) for layer in weights]
        rate: Floats = np.array(self.rate, dtype=np.float32)
        noise = np.append(np.full(X.shape[-1], 2 * self.noise), 0).astype(np.float32)
        error, downhill = self.descent(inputs, targets, shares, weights)
        for _ in range(self.epochs):
            steps = [self.momentum * step + rate * down for step, down in zip(steps, downhill, strict=True)]
            moved: list[Floats] = [layer + step for layer, step in zip(weights, steps, strict=True)]
            seen = inputs + noise * (random.random(inputs.shape[-2:], np.float32) - 0.5) if self.noise else inputs
            new_error, new_downhill = self.descent(seen, targets, shares, moved)
            if self.adaptive and new_error.sum() > 1.04 * error.sum():
                rate = rate * 0.7
                continue
            if self.adaptive and new_error.sum() < error.sum():
                rate = np.minimum(rate * 1.05, 1e3)
            weights, error, downhill = moved, new_error, new_downhill
        return weights

    def _learn(self, X: Floats, labels: Ints) -> None:
        # Centring only shifts the hidden biases, but descent is far quicker from there.
        self.centre_ = X.mean(axis=0)
        weights = self._train(X - self.centre_, labels, np.ones(len(X), dtype=bool))
        self.hidden_weights_, self.output_weights_ = (layer.astype(float) for layer in weights)

    def scores(self, X: Floats) -> Floats:
        return self.forward(with_bias(X - self.centre_), self.hidden_weights_, self.output_weights_)[1]

    def held_out_error(self, X: Floats, labels: Ints) -> Floats:
        """The squared error on trials that were held out in turn, for each of `X` (..., trials, features)."""
        held = time_blocks(labels, SEARCH_FOLDS)
        X = (X - X.mean(axis=-2, keepdims=True))[..., None, :, :]
        outputs = self.forward(with_bias(X), *self._train(X, labels, ~held))[1]
        return np.asarray((held[..., None] * (outputs - np.eye(labels.max() + 1)[labels]) ** 2).sum(axis=(-3, -2, -1)))
