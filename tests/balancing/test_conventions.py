import cmath
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from balancing.conventions import MASS_UNITS, METRIC, Conventions, figures, parse_vector


@pytest.mark.parametrize(
    "text",
    [
        *(
            "4.2@135",
            "4,2@135",
            "4.2 ∠ 135°",
            " 4.2 @ 135 deg ",
            "4.2<135",
            "4.2/135",
            "4.2 at 135",
            "4.2 135",
        ),
        *(
            "4,2; 135",
            "4.2, 135",
            "4.2@−225",
            "4.2@135,0º",
            "42E-1@+135",
            "4.2\xa0mm/s ∠ 135˚",
            "４.２＠１３５",
        ),
        *("4.2MM/S@135", "4.2 mm/s / 135", "4.2 AT 135 Degrees"),
    ],
)
def test_ways_of_typing_a_vector(text):
    assert parse_vector(text, "mm/s") == pytest.approx(4.2 * (-1 + 1j) / math.sqrt(2))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "not a size and an angle"),
        ("nan@0", "not a size and an angle"),
        ("4@inf", "not a size and an angle"),
        ("4@5@6", "not a size and an angle"),
        ("4@1.2 rad", "not a size and an angle"),
        ("1" * 100_000, "not a size and an angle"),
        ("4.2", "no angle"),
        ("4,2", "no angle"),
        ("-4@10", "negative"),
        ("1e999@0", "1e12"),
        ("4@1350", "720"),
        ("1,250@30", "1250 or 1.250"),
        ("4 in/s@30", "Give it in mm/s"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_vectors_name_the_cause(text, cause):
    with pytest.raises(ValueError, match=cause):
        parse_vector(text, "mm/s")


def test_habits_against_known_values():
    habits = Conventions("with_rotation", "lead", "oz", "in", "mil", 25.4e-6, "pk-pk")
    assert habits.weight_in("2@90") == pytest.approx(-0.05669904625j)
    assert habits.reading_in("2@90") == pytest.approx(-25.4e-6j)
    assert habits.unbalance_out(720.0779e-6) == pytest.approx(1.0)
    assert habits.format_weight(-0.05669904625j) == "2.00 oz at 90°"
    assert habits.format_vibration(-25.4e-6j) == "2.00 mil pk-pk at 90°"
    assert habits.format_force(44.482) == "10.0 lbf"
    assert Conventions(amplitude="rms").reading_in("1@0") == pytest.approx(1.41421356e-3)


def test_holes_are_numbered_the_way_angles_count():
    habits = Conventions(weight_angles="with_rotation")
    holes = habits.hole_angles(4, first=90)
    for text in ("5@hole 1", "5 g @ #1", "5 Blade 1", "0.005 kg at hole 1", "5@90"):
        assert habits.weight_in(text, holes) == pytest.approx(-0.005j)
    assert habits.weight_in("5@#2", holes) == pytest.approx(-0.005)
    with pytest.raises(ValueError, match="1 to 4"):
        habits.weight_in("5@#5", holes)


@given(
    st.sampled_from(["against_rotation", "with_rotation"]),
    st.sampled_from(["lag", "lead"]),
    st.sampled_from(list(MASS_UNITS)),
    st.floats(1e-3, 1e3),
    st.floats(0.01, 359.99),
)
def test_in_and_out_are_inverses(angles, phase, unit, size, degrees):
    habits = Conventions(angles, phase, unit, amplitude="rms")
    text = f"{size!r}@{degrees!r}"
    assert habits.weight_out(habits.weight_in(text)) == pytest.approx((size, degrees))
    assert habits.reading_out(habits.reading_in(text)) == pytest.approx((size, degrees))
    assert habits.influence_out(habits.influence_in(text)) == pytest.approx((size, degrees))


def test_rounding_never_prints_360_or_an_exponent():
    assert METRIC.format_weight(cmath.rect(0.0099996, -1e-5)) == "10.0 g at 0°"
    assert METRIC.weight_out(complex(1, -1e-17))[1] == 0
    assert [figures(v) for v in (12345.6, 0.00012345, 0, -3e-16)] == ["12346", "0.000123", "0", "0"]


def test_unknown_habit():
    with pytest.raises(ValueError, match="mg, g, kg, oz, lb"):
        Conventions(mass_unit="stone")
