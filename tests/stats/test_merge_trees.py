import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.cluster.hierarchy import cut_tree

from spkr.stats.ahc import cut, link_points


@given(st.integers(0, 999), st.integers(2, 30), st.integers(1, 35))
def test_a_cut_is_that_of_scipy(seed, size, count):
    tree = link_points(np.random.default_rng(seed).normal(size=(size, 3)))
    assert cut(tree, count).tolist() == cut_tree(tree, min(count, size)).ravel().tolist()
