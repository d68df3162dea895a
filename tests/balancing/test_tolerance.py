import pytest

from balancing.tolerance import grade_reached, permissible, shares, verdict
from balancing.weights import Plane


@pytest.mark.parametrize(
    ("planes", "expected"),
    [
        ([Plane()], [1]),
        ([Plane(), Plane()], [0.5, 0.5]),
        ([Plane(position=-0.4), Plane(position=0.6)], [0.6, 0.4]),
        ([Plane(position=0.9), Plane(position=-0.1)], [0.3, 0.7]),
        ([Plane(share=0.2), Plane()], [0.2, 0.8]),
        ([Plane(position=1, share=0.4), Plane(position=2, share=1.3)], [0.4, 1.3]),
    ],
)
def test_shares(planes, expected):
    assert shares(planes) == pytest.approx(expected)


def test_an_overhung_rotor_needs_its_shares():
    with pytest.raises(ValueError, match="Give each plane a share"):
        shares([Plane(position=0.1), Plane(position=0.3)])


@pytest.mark.parametrize(
    ("residual", "u95", "expected"),
    [(8, 1, "pass"), (9.5, 1, "too_close"), (10.5, 1, "too_close"), (12, 1, "fail"), (10.1, None, "fail")],
)
def test_verdict(residual, u95, expected):
    assert verdict(residual, 10, u95) == expected


def test_grade_reached():
    assert grade_reached(3008e-6, 150, 1500, share=0.5) == pytest.approx(6.3, rel=1e-4)
    with pytest.raises(ValueError, match="positive"):
        permissible(6.3, 150, 0)
