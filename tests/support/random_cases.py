"""Seeded random inputs for every built-in model, over all its methods."""

import random


class Draw(random.Random):
    def values(self, **ranges):
        """A tuple is a range, and a list a choice. None leaves the input out."""
        drawn = {k: self.uniform(*v) if isinstance(v, tuple) else self.choice(v) for k, v in ranges.items()}
        return {name: value for name, value in drawn.items() if value is not None}

    def one(self, *choices):
        return self.values(**self.choice(choices))

    def ground(self, *soils, layered=True):
        if not layered or self.random() < 0.3:
            return self.one(*soils)
        return {"profile": [{"bottom": bottom, **self.one(*soils)} for bottom in (3, 7.5, 14, 40)]}

    def pile(self, **more):
        return self.values(D_outer=(0.4, 1.5), L=(2, 30), **more)


WATER = [None, 0, 2.2, 9, -3]
GAMMA = (15, 21)
WALL = {"slip": ["wall"], "mu": (0.15, 0.3), "nu": (0.1, 0.2), "gamma": GAMMA}
SOIL = {"slip": ["soil"], "c": (5, 50), "phi": (1, 20), "nu": (0.1, 0.2), "gamma": GAMMA}
SHEARS = (WALL, SOIL, {"slip": ["soil"], "c": (5, 50), "gamma": GAMMA}, WALL | SOIL | {"slip": ["weaker"]})
API_SOILS = (
    {"gamma": GAMMA, "c": (5, 200), "c_gradient": [None, 2]},
    {"gamma": GAMMA, "api_class": ["medium dense sand", "very dense sand", "dense sand-silt"]},
)
LOOSE = {"gamma": GAMMA, "api_class": ["loose sand"]}
CONE = {"gamma": GAMMA, "q_c": (500, 2e4), "q_c_gradient": [0, 90]}
PY_SOILS = (
    {"law": ["api-sand"], "gamma": GAMMA, "phi": (28, 40), "k_py": [None, 2e4]},
    {"law": ["soft-clay", "api-clay", "stiff-clay"], "gamma": GAMMA, "c": (5, 40), "eps50": (0.004, 0.01)},
    {"law": ["linear", "phri-s", "phri-c"], "gamma": GAMMA, "k_py": (500, 5000)},
    {"soil": ["fill"], "gamma": GAMMA},
)


def _layered(draw, *soils):
    return {"profile": [{"bottom": bottom, **draw.one(*soils)} for bottom in (1.5, 4, 12, 40)]}


def _open_pile(draw):
    cap = draw.one(
        {}, {"q_u": (500, 9000)}, {"tip_method": ["prandtl"]}, {"C_p": (0.02, 0.1)}, {"I_rr": (20, 200)}
    )
    soils = SHEARS if not cap or "q_u" in cap else (WALL | {"phi": (30, 40)}, SOIL)
    cells = draw.one({}, {}, {"partitions": [4], "partition_length": [1.5]})
    site = {"water_table": WATER, "stress": ["effective", "total"], "surcharge": [0, 20], "alpha": [1, 1.3]}
    return draw.pile(t=[0.012], plug_top=[0, 1], **site) | draw.ground(*soils) | cap | cells


def _downdrag(draw):
    method = draw.choice(["sawaguchi", "code", "bjerrum", "law"])
    law = {"C_s": (1e3, 1e4), "f_m": (10, 50)}
    if method == "law":
        return draw.values(displacement=(0, 0.02), **law)
    pile = draw.pile(t=[None, 0.012], W=[0, 900], method=[method])
    if method == "sawaguchi":
        return pile | draw.values(rho_s=(0.005, 0.3), k_tip=(1e4, 1e6), f0=[0, 0, 4]) | draw.ground(law)
    pile |= draw.values(L_2=[None, 8])
    if method == "code":
        return pile | draw.choice(
            [{"q_u": 40}, {"profile": [{"bottom": 5, "c": 20}, {"bottom": 40, "c": 35}]}]
        )
    rate = draw.one({}, {"kappa": [0.1], "p_e": [80]})
    return pile | rate | draw.values(water_table=WATER, surcharge=[0, 30]) | draw.ground({"gamma": GAMMA})


def _spt_friction(draw):
    soils = ({"soil": ["sand", "clay"], "N": [1, 8, 30, 60]}, {"soil": ["clay"], "c": (20, 200)})
    factors = draw.values(b=[0.9], safety_factor=[None, 3])
    if draw.random() < 0.5:
        return draw.one(*soils) | factors
    return draw.pile(q_u=[0, 3000], W=[0, 10]) | draw.ground(*soils) | factors


def _loaded_pile(draw):
    section = draw.one({"EI": (1e5, 2e6)}, {"t": [0.014], "corrosion": [None, 0.001], "E_c": [None, 2.5e7]})
    return draw.pile(H=(20, 100), height=[0, 1.5], head=["free", "fixed"]) | section


def _axial(draw):
    # The rules of the model's example, so that the tests share one compiled loop.
    rules = {
        "tip_zone": {"above": 1, "below": 4},
        "sand": {"shaft": "min(2 [kPa] * N, 100 [kPa])", "base": "100 [kPa] * min(N_tip, 50)"},
        "clay": {"shaft": "alpha * c", "base": "9 * c_tip"},
    }
    soils = (
        {"soil": ["sand"], "N": (5, 60)},
        {"soil": ["clay"], "N": (2, 20), "c": (10, 90), "c_gradient": [0, 2]},
    )
    pile = draw.pile(
        alpha=(0.3, 0.8), t=[None, 0.014, 0.02], no_friction_top=[None, 1], no_friction_tip=[None, 0.5]
    )
    ratio = draw.values(plugging_ratio=[None, 0.6]) if "t" in pile else {}
    return pile | ratio | _layered(draw, *soils) | {"rules": rules}


CASES = {
    "axial": _axial,
    "plug": lambda d: d.values(D=(0.3, 2), x=(1, 20), p0=[0, 15], q_u=[None, 900]) | d.one(*SHEARS),
    "open-pile": _open_pile,
    "rigid-lateral": lambda d: d.values(xi1=(0, 0.5), alpha=(-0.2, 2)),
    "caisson": lambda d: d.values(h=(5, 25), xi=(0, 3), h_g=(0, 8), H=(100, 3000), b=(1, 6), gamma=GAMMA,
                                  phi=(25, 40), k_h=[0, 0.2], delta=[1, 1.5]),
    "downdrag": _downdrag,
    "tip-bearing": lambda d: d.values(phi=(30, 41), sigma_v=(50, 400))
    | d.one({}, {"C_p": (0.02, 0.1)}, {"I_rr": (20, 200)}, {"m_v": [2e-4], "alpha": (1.5, 4)}),
    "spt-friction": _spt_friction,
    "elastic-lateral": lambda d: _loaded_pile(d) | d.values(loading=[None, "earthquake"])
    | d.ground({"N": (2, 30)}, {"E0": (5e3, 5e4)}, {"k_H": (5e3, 5e4)}),
    "broms": lambda d: d.values(D_outer=(0.4, 0.8), L=(1.5, 6), M_y=[None, 60, 300, 900], height=[0, 1],
                                head=["free", "fixed"])
    | d.one({"c": (20, 100)}, {"phi": (28, 40), "gamma": GAMMA, "water_table": [None, None, -1, 0.5, 3]}),
    "api-axial": lambda d: d.pile(t=[None, 0.016], water_table=WATER, surcharge=[0, 20])
    | d.choice([d.ground(*API_SOILS), {"profile": [{"bottom": 1, "gamma": 18, "api_class": "loose sand"},
                                                   {"bottom": 40, "gamma": 18, "c": 60}]}]),
    "cpt-axial": lambda d: d.pile(water_table=WATER) | d.one({}, {"t": [0.02], "plug_length_ratio": [None, 0.7]})
    | d.choice([d.values(soil=["sand", "clay", "sensitive clay"], **CONE),
                {"profile": [{"bottom": bottom, "soil": d.choice(["sand", "clay", "fill"]), **d.values(**CONE)}
                             for bottom in (4, 12, 40)]}]),
    "meyerhof": lambda d: d.pile(t=[None, 0.012]) | {"profile": [
        {"bottom": bottom, **d.values(soil=["sand", "sand", "clay"], N=(3, 50))} for bottom in (4, 12, 40)]},
    "settlement": lambda d: d.pile(t=[None, 0.016], EA=(2e6, 9e6), W=(0, 200), rho_s=[0, 0.1])
    | d.choice([d.values(C_s=[4e3], k_tip=[1e5]), *[_layered(d, *API_SOILS * 3, LOOSE) | {"water_table": 2}] * 3]),
    "py-lateral": lambda d: _loaded_pile(d) | d.values(W=[0, 300], cyclic=[False, True], water_table=WATER)
    | _layered(d, *PY_SOILS),
}  # fmt: skip
