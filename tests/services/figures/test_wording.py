import pytest

from services.figures import wording


@pytest.mark.parametrize(
    ("form", "value", "text"),
    [
        (wording.fish, 97_649.3, "97,600"),
        (wording.fish, 999_600, "1,000,000"),
        (wording.fish, 99.7, "99.7"),
        (wording.fish, 42.4, "42"),
        (wording.fish, -7_354, "−7,350"),
        (wording.fish, None, "–"),
        (wording.number, 0.13, "0.130"),
        (wording.number, 5.4812e-6, "5.48e−6"),
        (wording.number, 3e87, "3.00e87"),
        (wording.exact, 3_520, "3,520"),
        (wording.decimals, -0.001, "0.00"),
        (wording.chance, 0.0, "<1%"),
        (wording.chance, 0.996, ">99%"),
        (wording.change, -0.062, "−6%"),
    ],
)
def test_a_number_has_no_false_precision(form, value, text):
    assert form(value) == text
