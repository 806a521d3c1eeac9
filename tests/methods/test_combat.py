"""ComBat with a batch of one sample. Its agreement with sva is tested in test_reference.py."""

import numpy as np
import pytest

from ruvcore import ComBat, InputError, RuvWarning

BATCH = np.array([*"a" * 12, *"b" * 12, "c"])


@pytest.fixture
def Y():
    """Simulated: batch b has three times the spread of a, and the lone sample is shifted by 9."""
    values = np.random.default_rng(0).normal(size=(25, 200))
    values[12:24] *= 3
    values[24] += 9
    return values


def test_a_lone_sample_is_shifted_and_the_other_batches_are_still_rescaled(Y):
    with pytest.warns(RuvWarning, match="one sample is in batch 'c'"):
        corrected = (model := ComBat()).fit_transform(Y, batch=BATCH)
    assert corrected[12:24].std() / corrected[:12].std() == pytest.approx(1, abs=0.1)
    assert corrected[24].mean() == pytest.approx(corrected[:24].mean(), abs=0.3)
    assert (model.scale_[2] == 1).all()
    means_only = ComBat(mean_only=True).fit_transform(Y, batch=BATCH)
    np.testing.assert_allclose(corrected[24], means_only[24])


@pytest.mark.parametrize(("reference", "batch"), [("c", BATCH), (None, range(25))])
def test_some_batch_must_give_the_variance(Y, reference, batch):
    with pytest.raises(InputError, match="has one"):
        ComBat(reference=reference).fit(Y, batch=batch)
