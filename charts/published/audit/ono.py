"""Ono: Examples 1 and 2, and the table of Fig. 5."""

import math
from collections.abc import Iterator
from functools import partial

from numpy.polynomial import Polynomial

from pilecharts.charts.published.audit.check import TF, Check, case

_UNIT_WEIGHTS = (1.0, 1.2, 1.4, 1.6, 1.8, 2.0, 2.2, 2.4)
# φ, 1/k, then ω/k for each unit weight.
_FIG_5 = """
 5 1.190 1.190 1.428  1.666  1.904  2.142  2.380  2.618  2.856
10 1.420 1.420 1.704  1.988  2.272  2.556  2.840  3.124  3.408
15 1.698 1.698 2.038  2.377  2.717  3.056  3.396  3.736  4.075
20 2.041 2.041 2.449  2.857  3.266  3.674  4.082  4.490  4.898
25 2.469 2.469 2.963  3.457  3.950  4.444  4.938  5.432  5.926
30 3.000 3.000 3.600  4.200  4.800  5.400  6.000  6.600  7.200
35 3.690 3.690 4.428  5.166  5.904  6.642  7.380  8.118  8.856
40 4.608 4.608 5.530  6.451  7.373  8.294  9.216 10.138 11.059
45 5.814 5.814 6.977  8.140  9.302 10.465 11.628 12.791 13.954
50 7.519 7.519 9.023 10.527 12.030 13.534 15.038 16.542 18.046
"""
_QUINTIC = ("3054.106", "114.679", "-1372.752", "282.903", "-11.482", "0.0003")


def _equation_13(xi1: float, alpha: float) -> Polynomial:
    """The printed quintic in β. The kernel solves its quartic factor, and so never forms these terms."""
    beta = Polynomial([0, 1])
    pivot, rest, tip = 4 * beta + xi1, 1 - 4 * beta, 6 * beta * (1 + xi1) ** 3
    force = pivot**2 * (xi1 - 6 * xi1 * beta - 2 * beta) + tip
    arm = 3 * pivot**2 - 6 * (alpha + xi1) * pivot * rest + 18 * alpha * xi1 * rest**2
    return -(force * arm + tip * (12 * xi1 * rest**2 - pivot**2 - 4 * pivot * rest))


def _example_1() -> Iterator[Check]:
    check = partial(Check, "Example 1")
    pile = case("caisson", h=20, xi=3.3, h_g=0, H=17.81 * TF, b=0.3, gamma=1.5 * TF, phi=10)
    angle = "phi is not in the text; 10 degrees is assumed, from 1/k."
    yield check("xi1", "1", "0.165", pile["xi1"])
    coefficients = _equation_13(pile["xi1"], pile["alpha"]).coef
    for power, printed in zip(range(5, -1, -1), _QUINTIC, strict=True):
        yield check(
            f"coefficient of beta^{power} in eq. 13", "1", printed, coefficients[power],
            "It seems cut off rather than rounded. It has no effect on beta.",
        )  # fmt: skip
    yield check("beta", "1", "-0.777", pile["beta"])
    yield check(
        "required q_B per unit of P", "1/m", "0.1833", pile["pressure_coefficient"] / 20,
        note="The paper puts its rounded beta into eq. 15.",
    )  # fmt: skip
    yield check("required q_B", "tf/m", "3.265", pile["required_pressure"] / TF)
    yield check(
        "available q_B per unit of r", "m", "5.669", pile["available_pressure"] / pile["passive_gradient"]
    )
    yield check("1/k", "1", "1.421", pile["passive_coefficient"], note=f"{angle} Fig. 5 prints 1.420.")
    yield check("r", "tf/m2", "0.639", pile["passive_gradient"] / TF, note=angle)
    yield check("available q_B", "tf/m", "3.622", pile["available_pressure"] / TF, note=angle)


def _example_2() -> Iterator[Check]:
    check = partial(Check, "Example 2")
    k_h, concrete = 0.2, 2.4
    forces = [k_h * weight for weight in (500, concrete * 2 * 12 * 6, concrete * math.pi * 2.5 * 6 * 20)]
    heights = (6, 3, -10)
    moments = [force * height for force, height in zip(forces, heights, strict=True)]
    rough_pi = "The paper takes pi as 3.14."
    for number, printed in enumerate(("100", "69.12", "452.16"), 1):
        yield check(
            f"load P_{number}", "tf", printed, forces[number - 1], note=rough_pi if number == 3 else ""
        )
    for number, printed in enumerate(("600", "207.36", "-4521.6"), 1):
        yield check(
            f"moment M_{number}", "tf m", printed, moments[number - 1], note=rough_pi if number == 3 else ""
        )
    yield check("sum of moments", "tf m", "-3714.24", sum(moments), note=rough_pi)

    caisson = partial(case, "caisson", h=20, b=5, gamma=1.6 * TF, phi=35, k_h=k_h)
    exact = caisson(loads=[(force * TF, height) for force, height in zip(forces, heights, strict=True)])
    yield check("depth of the resultant, -h_g", "m", "5.978", -20 * exact["alpha"], note=rough_pi)
    yield check("alpha", "1", "-0.3", exact["alpha"])
    reduction = 60 * math.degrees(math.atan(k_h))
    yield check("atan(k_h)", "arcmin", "679", reduction, note="Printed as 11 degrees 19 minutes.")
    yield check("phi'", "arcmin", "1421", 35 * 60 - reduction, note="Printed as 23 degrees 41 minutes.")
    yield check("1/k", "1", "2.343", exact["passive_coefficient"])
    yield check("r", "tf/m2", "18.744", exact["passive_gradient"] / TF)
    rounded = caisson(H=(100 + 69.12 + 452.16) * TF, h_g=-0.3 * 20)
    for found, change, note in (
        (exact, "", "The paper rounds alpha to -0.3 first."),
        (rounded, " [from the printed loads, and alpha = -0.3]", ""),
    ):
        yield check(f"beta{change}", "1", "-1.066", found["beta"], note=note)
        yield check(f"required q_B{change}", "tf/m", "64.650", found["required_pressure"] / TF, note=note)
        yield check(f"available q_B{change}", "tf/m", "71.216", found["available_pressure"] / TF, note=note)


def _figure_5() -> Iterator[Check]:
    for line in _FIG_5.strip().splitlines():
        phi, inverse, *products = line.split()
        ground = partial(case, "caisson", h=1, H=1, b=1, phi=float(phi))
        check = partial(Check, f"Fig. 5, table, phi = {phi}")
        passive = ground(gamma=1)["passive_coefficient"]
        inexact = f"{passive:.3f}" != inverse
        yield check(
            "1/k", "1", inverse, passive, note="It is the inverse of a three-digit k." if inexact else ""
        )
        if inexact:
            k = round(1 / float(inverse), 3)
            yield check(f"1/k [k = {k:.3f}]", "1", inverse, 1 / k, note=f"k is {1 / passive:.5f}.")
        for weight, printed in zip(_UNIT_WEIGHTS, products, strict=True):
            gradient = ground(gamma=weight * TF)["passive_gradient"] / TF
            note = "It is omega times the printed 1/k." if f"{gradient:.3f}" != printed else ""
            yield check(f"omega/k at omega = {weight}", "tf/m3", printed, gradient, note=note)


def checks() -> Iterator[Check]:
    yield from _example_1()
    yield from _example_2()
    yield from _figure_5()
