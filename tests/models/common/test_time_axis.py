"""The shared time axis, on records small enough to count by hand."""

import numpy as np
import pytest

import thermogum as tg
from thermogum.derivations.gaps import is_complete
from thermogum.models.common.time_axis import HOUR, Groups, TimeAxis, complete_rows


def test_a_gap_exceeds_both_the_shortest_gap_and_a_multiple_of_the_usual_step():
    seconds = np.cumsum([0, 600, 600, HOUR, 600, 2 * HOUR, 600])
    assert np.flatnonzero(TimeAxis(seconds).is_gap).tolist() == [4]
    assert np.flatnonzero(TimeAxis(seconds, shortest_gap=0).is_gap).tolist() == [2, 4]
    assert not TimeAxis(seconds, gap_multiple=12).is_gap.any()


def test_a_constant_counts_for_every_row_and_the_warning_names_what_is_missing():
    inputs = {"q": tg.measured([1.0, np.nan, 3.0], "W/m2"), "T_i": tg.measured(20, "degC")}
    rows, (note,) = complete_rows(inputs, "the fit")
    assert rows.tolist() == is_complete(*inputs.values()).tolist() == [True, False, True]
    assert note == "1 row of 3 left out of the fit, for a missing reading of q."
    assert note.code == "missing-rows"


def test_block_means_average_the_noise_down_and_keep_the_shared_error():
    groups = Groups.by_key(np.array([0, 0, 0, 0, 7]))
    values = np.array([1.0, 2.0, 3.0, 6.0, 5.0])
    means = groups.mean(tg.measured(values, "W/m2", u=0.3, noise=0.8))
    assert means.value.m.tolist() == groups.plain_mean(values).tolist() == [3, 5]
    assert means.u.m == pytest.approx(np.hypot(0.3, [0.8 / 2, 0.8]))
