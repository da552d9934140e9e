"""What the proof takes for granted of every recovery model."""

import numpy as np
import pytest

from flotopt.model.problem import RecoveryModel
from flotopt.model.units.kinetics import MODELS


@pytest.mark.parametrize("model", [m for m in RecoveryModel if m is not RecoveryModel.COLUMN])
def test_a_model_is_a_share_that_rises_with_cells_and_time_and_is_concave(model):
    x = np.geomspace(1e-6, 1e3, 200)
    shares = np.array([MODELS[model](x, cells) for cells in range(1, 21)])
    assert ((shares >= 0) & (shares <= 1)).all()
    assert np.diff(shares, axis=0).min() >= -1e-15 and np.diff(shares, axis=1).min() >= -1e-15
    assert np.diff(np.diff(shares, axis=1) / np.diff(x), axis=1).max() <= 1e-12
