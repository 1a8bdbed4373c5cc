"""`py-lateral` in uniform ground. Each kernel takes only what its laws use, so that other inputs get a warning."""

from math import inf, nan

from pilecharts.kernels.compiler.jit import kernel
from pilecharts.kernels.py_lateral.laws import SAND
from pilecharts.kernels.py_lateral.pile import PyLateral, layered


@kernel
def in_sand(
    D_outer: float, L: float, EI: float, t: float, E: float, corrosion: float, E_c: float, H: float, M: float,
    W: float, height: float, head: float, tip: float, gamma: float, phi: float, k_py: float,
    water_table: float, gamma_w: float, surcharge: float, cyclic: float, cycles: float, z: float,
) -> PyLateral:  # fmt: skip
    """`pile.layered`, in the API's sand with gamma (kN/m³), phi (degrees) and k_py (kN/m³)."""
    layers = ((0.0, inf, SAND, gamma, phi, k_py, nan, nan, nan, nan),)
    return layered(
        layers, D_outer, L, EI, t, E, corrosion, E_c, H, M, W, height, head, tip,
        water_table, gamma_w, surcharge, cyclic, cycles, z,
    )  # fmt: skip


@kernel
def in_clay(
    D_outer: float, L: float, EI: float, t: float, E: float, corrosion: float, E_c: float, H: float, M: float,
    W: float, height: float, head: float, tip: float, law: float, gamma: float, c: float, c_gradient: float,
    eps50: float, J: float, water_table: float, gamma_w: float, surcharge: float, cyclic: float, cycles: float,
    z: float,
) -> PyLateral:  # fmt: skip
    """`pile.layered`, in clay with gamma (kN/m³), c (kPa), c_gradient (kPa/m), eps50 and J. `law` indexes LAWS."""
    layers = ((0.0, inf, law, gamma, nan, nan, c, c_gradient, eps50, J),)
    return layered(
        layers, D_outer, L, EI, t, E, corrosion, E_c, H, M, W, height, head, tip,
        water_table, gamma_w, surcharge, cyclic, cycles, z,
    )  # fmt: skip


@kernel
def by_modulus(
    D_outer: float, L: float, EI: float, t: float, E: float, corrosion: float, E_c: float, H: float, M: float,
    W: float, height: float, head: float, tip: float, law: float, k_py: float, z: float,
) -> PyLateral:  # fmt: skip
    """`pile.layered`, for a linear or PHRI law with the modulus k_py. `law` indexes LAWS."""
    layers = ((0.0, inf, law, nan, nan, k_py, nan, nan, nan, nan),)
    return layered(
        layers, D_outer, L, EI, t, E, corrosion, E_c, H, M, W, height, head, tip,
        inf, 0.0, 0.0, 0.0, nan, z,
    )  # fmt: skip
