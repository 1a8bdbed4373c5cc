"""Tip bearing in compressible sand: Ohno, Ochiai and Yasufuku, Table 1."""

import math
from typing import NamedTuple

from pilecharts.kernels.compiler.elementary import exp, power, sin_degrees, tan_degrees
from pilecharts.kernels.compiler.jit import kernel


class Bearing(NamedTuple):
    bearing_factor: float
    tip_pressure: float
    correction_factor: float
    prandtl_factor: float
    K0: float


@kernel
def prandtl_factor(phi: float) -> float:
    """N_q = tan²(45° + φ/2) exp(π tan φ) (eq. 1), for phi in degrees.

    >>> round(prandtl_factor(30.0), 3)
    18.401
    """
    root = tan_degrees(45.0 + 0.5 * phi)
    return root * root * exp(math.pi * tan_degrees(phi))


@kernel
def compressible_factor(phi: float, C_p: float) -> float:
    """The bearing factor (0.012/C_p + 0.1) N_q (eqs. 2, 4), for phi in degrees and the compressibility index C_p."""
    return (0.012 / C_p + 0.1) * prandtl_factor(phi)


@kernel
def cavity_factor(phi: float, I_rr: float) -> float:
    """The bearing factor of eq. 3, for phi in degrees and the reduced rigidity index I_rr. K0 is 1 - sin φ."""
    sine = sin_degrees(phi)
    stresses = (3.0 - 2.0 * sine) * (1.0 + sine) / ((3.0 - sine) * (1.0 - sine))
    return stresses * power(I_rr, 4.0 * sine / (3.0 * (1.0 + sine)))


@kernel
def _bearing(factor: float, phi: float, sigma_v: float) -> Bearing:
    N_q = prandtl_factor(phi)
    return Bearing(factor, factor * sigma_v, factor / N_q, N_q, 1.0 - sin_degrees(phi))


@kernel
def prandtl(phi: float, sigma_v: float) -> Bearing:
    """The tip pressure (kPa) and its factors by `prandtl_factor`, under the effective stress sigma_v (kPa)."""
    return _bearing(prandtl_factor(phi), phi, sigma_v)


@kernel
def compressible(phi: float, sigma_v: float, C_p: float) -> Bearing:
    """As `prandtl`, by `compressible_factor`."""
    return _bearing(compressible_factor(phi, C_p), phi, sigma_v)


@kernel
def cavity(phi: float, sigma_v: float, I_rr: float) -> Bearing:
    """As `prandtl`, by `cavity_factor`."""
    return _bearing(cavity_factor(phi, I_rr), phi, sigma_v)


@kernel
def oedometer(phi: float, sigma_v: float, m_v: float, alpha: float) -> Bearing:
    """As `prandtl`, with the tip pressure taken as the cone's, q_c = α/m_v, for m_v in m²/kN (eqs. 5, 6)."""
    cone, N_q = alpha / m_v, prandtl_factor(phi)
    return Bearing(cone / sigma_v, cone, cone / (sigma_v * N_q), N_q, 1.0 - sin_degrees(phi))
