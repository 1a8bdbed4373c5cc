"""Each model through pilecharts.sweep, against NumPy broadcasting over the same grid; and cost by layers."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from timing import best, fill, race, show

import pilecharts

GAMMA_W = 9.80665
MIZUSHIMA = [
    {"top": 0, "bottom": 15, "soil": "clay", "gamma": 15.69, "c": 9.81, "phi": 3.43, "nu": 0.25, "N": 4},
    {"top": 15, "bottom": 40, "soil": "sand", "gamma": 16.67, "mu": 0.3, "nu": 0.15, "N": 30},
]


def open_pile(D_outer: Any, t: Any, L: Any, q_u: Any, layers: list[tuple[Any, ...]]) -> Any:
    D = D_outer - 2 * t
    confinement = 4 / D
    pressure = weight = side = 0.0
    for top, bottom, gamma, c, friction in layers:
        x = np.clip(L, top, bottom) - top
        k = confinement * friction
        pressure = pressure + (pressure + (gamma + c * confinement) / k) * np.expm1(k * x)
        side = side + x * (c + friction * (weight + 0.5 * gamma * x))
        weight = weight + gamma * x
    return np.pi / 4 * D**2 * np.maximum(np.minimum(pressure, q_u) - weight, 0) + np.pi * D_outer * side


def open_pile_uniform(D_outer: Any, t: Any, L: Any, gamma: Any, mu: Any, nu: Any, q_u: Any) -> Any:
    D, friction, weight = D_outer - 2 * t, mu * nu, gamma * L
    k = 4 / D * friction
    pressure = np.minimum(gamma / k * np.expm1(k * L), q_u)
    return np.pi / 4 * D**2 * np.maximum(pressure - weight, 0) + np.pi / 2 * D_outer * L * weight * friction


def open_pile_layered(D_outer: Any, t: Any, L: Any, q_u: Any, layer2_mu: Any, profile: Any) -> Any:
    clay, sand = profile
    layers = [
        (0, clay["bottom"], clay["gamma"], clay["c"], clay["nu"] * np.tan(np.radians(clay["phi"]))),
        (sand["top"], sand["bottom"], sand["gamma"], 0, layer2_mu * sand["nu"]),
    ]
    return open_pile(D_outer, t, L, q_u, layers)


def sawaguchi(D_outer: Any, L: Any, rho_s: Any, C_s: Any, f_m: Any, k_tip: Any) -> Any:
    rise, kappa = C_s * rho_s, k_tip * D_outer / (4 * C_s * L)
    mean_at_yield = np.where(rise < 2 * f_m, f_m - rise / 2, f_m * (2 * f_m / rise - 1))
    head, tip = kappa * (f_m - rise) < -mean_at_yield, kappa * f_m < -mean_at_yield
    constant = (kappa + 1) * f_m
    one_zone = 2 * constant / (kappa + np.sqrt(kappa**2 + 2 * constant / rise)) - f_m
    slip = np.where(head, np.where(tip, f_m / (kappa + 2 * f_m / rise), one_zone), rise / (2 * kappa + 2))
    at_head = rise - slip
    elastic = np.minimum(at_head, f_m)
    return np.pi * D_outer * L / rise * elastic * (at_head - elastic / 2)


def bjerrum(method: str, D_outer: Any, L: Any, gamma: Any, K_tan_phi: Any, water_table: Any) -> Any:
    wet = np.maximum(L - water_table, 0)
    return np.pi / 2 * D_outer * K_tan_phi * (gamma * L**2 - GAMMA_W * wet**2)


def cavity(phi: Any, I_rr: Any, sigma_v: Any) -> Any:
    K0 = 1 - np.sin(np.radians(phi))
    return (1 + 2 * K0) / (2 + K0) * (2 - K0) / K0 * sigma_v * I_rr ** (4 * (1 - K0) / (3 * (2 - K0)))


def spt(soil: str, D_outer: Any, L: Any, N: Any, b: Any, q_u: Any) -> Any:
    friction = np.where(N > 2, 2 * b * np.minimum(N, 50), 0)
    return np.pi * D_outer * L * friction + np.pi / 4 * D_outer**2 * q_u


def closed_forms() -> list[tuple[str, str, str, Callable[..., Any], dict[str, Any]]]:
    """(title, model, output, NumPy's version, inputs), each over 10⁷ cases."""
    span = np.linspace
    pile = {"D_outer": span(0.4, 2, 100), "L": span(5, 40, 100)}
    return [
        ("open-pile, uniform", "open-pile", "capacity", open_pile_uniform,
         pile | {"mu": span(0.15, 0.3, 1000), "nu": 0.15, "gamma": 17, "t": 0.012, "q_u": 8000}),
        ("open-pile, two layers", "open-pile", "capacity", open_pile_layered,
         pile | {"layer2_mu": span(0.15, 0.3, 1000), "profile": MIZUSHIMA, "t": 0.012, "q_u": 8000}),
        ("downdrag, Sawaguchi", "downdrag", "max_force", sawaguchi,
         pile | {"rho_s": span(0.002, 0.3, 1000), "C_s": 5000, "f_m": 30, "k_tip": 1e5}),
        ("downdrag, Bjerrum", "downdrag", "max_force", bjerrum,
         pile | {"water_table": span(0, 10, 1000), "method": "bjerrum", "gamma": 16, "K_tan_phi": 0.2}),
        ("tip-bearing, cavity", "tip-bearing", "tip_pressure", cavity,
         {"I_rr": span(10, 1500, 10_000), "phi": span(30, 41, 1000), "sigma_v": 200}),
        ("spt-friction, uniform", "spt-friction", "capacity", spt,
         pile | {"N": span(0, 60, 1000), "soil": "sand", "b": 0.9, "q_u": 3000}),
    ]  # fmt: skip


def against_numpy(
    title: str, model: str, output: str, equivalent: Callable[..., Any], inputs: dict[str, Any]
) -> list[Any]:
    axes = {name: value for name, value in inputs.items() if isinstance(value, np.ndarray)}
    crossed = inputs | dict(zip(axes, np.ix_(*axes.values()), strict=True))
    rivals = {
        "ours": lambda: pilecharts.sweep(model, inputs, [output])[output].values,
        "numpy": lambda: equivalent(**crossed),
        "fill": lambda: fill(ours.size),
    }
    ours = rivals["ours"]()
    np.testing.assert_allclose(ours, rivals["numpy"](), rtol=1e-9)
    seconds = race(rivals)
    rates = [ours.size / seconds[name] / 1e6 for name in rivals]
    return [title, *rates[:2], rates[0] / rates[1], rates[2] / rates[1]]


def rate(model: str, inputs: dict[str, Any], outputs: list[str]) -> float:
    """Millions of cases a second."""
    cases = np.prod([value.size for value in inputs.values() if isinstance(value, np.ndarray)])
    return float(cases / best(lambda: pilecharts.sweep(model, inputs, outputs), repeat=3) / 1e6)


def lateral_rates() -> list[list[Any]]:
    inputs = {"L": np.geomspace(0.5, 50, 1000), "N": np.linspace(1, 50, 1000), "D_outer": 0.5, "t": 0.009}
    return [
        [head, tip, rate("elastic-lateral", inputs | {"H": 100, "head": head, "tip": tip}, ["max_moment"])]
        for head, tip in (("free", "free"), ("fixed", "hinged"))
    ]


def cost_by_layers(counts: tuple[int, ...]) -> list[list[Any]]:
    pile = {"D_outer": np.linspace(0.4, 2, 600), "L": np.linspace(29.9, 30, 500)}
    studies = {
        "open-pile": ({"t": 0.012, "q_u": 8000}, "capacity"),
        "downdrag": ({"rho_s": 0.1, "C_s": 5000, "k_tip": 1e5}, "max_force"),
        "spt-friction": ({}, "capacity"),
        "elastic-lateral": ({"t": 0.012, "H": 100}, "max_moment"),
    }
    rows = []
    for model, (inputs, output) in studies.items():
        row: list[Any] = [model]
        for count in counts:
            profile = [
                {**MIZUSHIMA[k % 2], "top": 30 * k / count, "bottom": 30 * (k + 1) / count, "f_m": 20 + k}
                for k in range(count)
            ]
            row.append(1e3 / count / rate(model, pile | inputs | {"profile": profile}, [output]))
        rows.append(row)
    return rows


def main() -> None:
    warnings.simplefilter("ignore")
    show(
        "Closed-form models over 10⁷ cases, in millions of cases a second",
        ["model", "pilecharts.sweep", "NumPy", "ratio", "ratio for merely filling the output"],
        (against_numpy(*entry) for entry in closed_forms()),
    )
    show(
        "elastic-lateral in uniform ground, with the maximum moment",
        ["head", "tip", "millions of cases a second"],
        lateral_rates(),
    )
    counts = (4, 16, 64)
    show(
        "Nanoseconds a case and a layer, which stay level if cost is linear in layers",
        ["model", *(f"{count} layers" for count in counts)],
        cost_by_layers(counts),
    )


if __name__ == "__main__":
    main()
