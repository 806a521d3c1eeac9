"""The estimators read an AnnData as the DataFrame of its X."""

import anndata
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import ruvcore


def annotated(reference, storage=np.asarray):
    Y = reference.Y
    genes = pd.DataFrame(index=Y.columns.astype(object))
    samples = pd.DataFrame({"batch": pd.Categorical(reference.sheet["batch"].to_numpy(object))})
    return anndata.AnnData(storage(Y.to_numpy()), samples.set_axis(Y.index.astype(object)), genes)


def assert_same(found, expected):
    assert list(found.index) == list(expected.index)
    assert list(found.columns) == list(expected.columns)
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-10)


@pytest.mark.parametrize("storage", [np.array, sparse.csr_matrix, sparse.csc_array])
def test_an_anndata_gives_the_dataframe_that_its_table_would(reference, storage):
    adata = annotated(reference, storage)
    model = ruvcore.NaiveRUV2(reference.controls, k=2)
    expected = model.fit_transform(reference.Y)
    assert_same(model.fit_transform(adata), expected)
    assert_same(model.transform(adata[:5]), expected[:5])
    expected = ruvcore.ComBat().fit_transform(reference.Y, batch=reference.sheet["batch"])
    assert_same(ruvcore.ComBat().fit_transform(adata, batch=adata.obs["batch"]), expected)
    np.testing.assert_array_equal(adata.to_df(), reference.Y)


@pytest.mark.parametrize("storage", [np.array, sparse.csr_matrix])
def test_an_anndata_may_be_on_disk(reference, storage, tmp_path):
    with anndata.settings.override(allow_write_nullable_strings=True):
        annotated(reference, storage).write_h5ad(tmp_path / "study.h5ad")
    adata = anndata.read_h5ad(tmp_path / "study.h5ad", backed="r")
    model = ruvcore.NaiveRUV2(reference.controls, k=2)
    assert_same(model.fit_transform(adata), model.fit_transform(reference.Y))
    adata.file.close()


def test_an_anndata_without_x_is_told_to_name_a_layer():
    adata = anndata.AnnData(layers={"log": np.eye(3)}, shape=(3, 3))
    with pytest.raises(ruvcore.InputError, match=r"no X.*layer"):
        ruvcore.NaiveRUV2("all").fit(adata)
