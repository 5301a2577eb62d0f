"""A support vector machine with a Gaussian kernel: fitted by scikit-learn, used with NumPy."""

import dataclasses
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from covey.actors.sensors.vision.pictures import Singles
from covey.errors import InputError

MAX_VECTORS = 4096
_BLOCK = 512


@dataclasses.dataclass(frozen=True)
class Svm:
    """The score of x is bias + sum(weights * exp(-|(x - mean) / scale - vectors|²))."""

    mean: Singles
    scale: Singles
    vectors: Singles
    weights: Singles
    bias: float

    def scores(self, rows: NDArray[Any]) -> Singles:
        """Positive for the class that was marked True."""
        scores = np.empty(len(rows), np.float32)
        doubled, squares = 2 * self.vectors.T, (self.vectors**2).sum(axis=1)
        for at in range(0, len(rows), _BLOCK):
            block = (rows[at : at + _BLOCK].astype(np.float32) - self.mean) / self.scale
            kernel = block @ doubled
            kernel -= squares
            kernel -= (block**2).sum(axis=1, keepdims=True)
            # Without the floor, tiny results are denormal, and many times slower.
            scores[at : at + _BLOCK] = np.exp(kernel.clip(-40, 0, kernel), kernel) @ self.weights
        return scores + np.float32(self.bias)

    def to_arrays(self, name: str) -> dict[str, Any]:
        return {f"{name}_{field}": value for field, value in vars(self).items()}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any], name: str, features: int) -> "Svm":
        """Raises KeyError, TypeError or ValueError if they are not those of such a machine."""
        mean, scale, vectors, weights, bias = parts = [
            arrays[f"{name}_{field.name}"].astype(np.float32) for field in dataclasses.fields(cls)
        ]
        count = len(weights)
        shapes = [(features,), (features,), (count, features), (count,), ()]
        if [part.shape for part in parts] != shapes or count > MAX_VECTORS:
            raise ValueError
        if not all((np.abs(part) < 1e9).all() for part in parts) or scale.min() < 1e-9:
            raise ValueError
        return cls(mean, scale, vectors, weights, float(bias))


def require_scikit_learn() -> None:
    try:
        import sklearn  # noqa: F401
    except ImportError:
        raise InputError("training needs scikit-learn: pip install 'covey[training]'") from None


def fit_svm(
    rows: NDArray[Any],
    marked: NDArray[np.bool_],
    random: np.random.Generator,
    *,
    vectors: int,
    gamma: float,
    penalty: float,
) -> Svm:
    """A reduced-set machine: it learns from all rows, but keeps at most so many `vectors`.

    Half of those come from each class, so both must occur. The kernel is exp(-gamma d²), where d²
    is the mean square difference of the standardised features.
    """
    from sklearn.kernel_approximation import Nystroem
    from sklearn.svm import LinearSVC

    rows = rows.astype(np.float64)
    mean = rows.mean(axis=0)
    scale = np.maximum(rows.std(axis=0), 0.01) * np.sqrt(rows.shape[1] / gamma)
    rows = (rows - mean) / scale
    kept = np.vstack([random.permutation(rows[marked == side])[: vectors // 2] for side in (0, 1)])
    kept = np.unique(kept, axis=0)
    basis = Nystroem(gamma=1.0, n_components=len(kept), random_state=0).fit(kept)
    with warnings.catch_warnings(action="ignore"):
        linear = LinearSVC(C=penalty, dual=False, tol=1e-3).fit(basis.transform(rows), marked)
    parts = (mean, scale, basis.components_, basis.normalization_.T @ linear.coef_[0])
    mean, scale, kept, weights = (np.asarray(part, np.float32) for part in parts)
    return Svm(mean, scale, kept, weights, float(np.float32(linear.intercept_[0])))
