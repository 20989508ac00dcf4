import pytest

import thermogum as tg


def evaluate(equation, target="y", **inputs):
    return tg.Model([equation]).evaluate(target, inputs)


def test_models_combine_and_rename():
    flux = tg.Model(
        ["q = h*(T_i - T_s)"], {"q": "W/m2", "h": "W/m2K", "T_i": "degC", "T_s": "degC"}
    )
    rule = tg.Model(empirical=["h = 2*v"], units={"h": "W/m2K", "v": "m/s"}, valid=["v <= 5"])
    both = (flux + rule).renamed(T_s="T_si")
    result = both.evaluate("q", {"v": "6 m/s", "T_i": "20 degC", "T_si": "18 degC"})
    assert result.value.magnitude == pytest.approx(24)
    assert "outside the range" in result.warnings[0]


@pytest.mark.parametrize("key", ["units", "constants", "about", "bounds", "guesses"])
def test_a_list_in_place_of_a_dict_is_refused(key):
    with pytest.raises(tg.ModelError, match=f"{key} must be a dict"):
        tg.Model("y = x", **{key: ["m"]})


def test_a_model_file_needs_a_name():
    with pytest.raises(tg.InputError, match="not None"):
        tg.models.read_model(None)


def test_a_valid_range_in_the_form_of_bounds_is_told_how_to_write_it():
    with pytest.raises(tg.ModelError, match="1 <= x <= 3"):
        tg.Model("y = 2*x", valid={"x": (1, 3)})
