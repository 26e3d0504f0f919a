"""Which types are chemical elements. A run knows only their names and masses."""

import re

import numpy as np

from stormer.run import Run
from stormer.units import DALTON

# Standard atomic weights, rounded from those of src/core/elements.c.
TABLE = """
    H:1.008 He:4.003 Li:6.94 Be:9.012 B:10.81 C:12.01 N:14.01 O:16 F:19 Ne:20.18 Na:22.99 Mg:24.3 Al:26.98 Si:28.09
    P:30.97 S:32.06 Cl:35.45 Ar:39.95 K:39.1 Ca:40.08 Sc:44.96 Ti:47.87 V:50.94 Cr:52 Mn:54.94 Fe:55.84 Co:58.93
    Ni:58.69 Cu:63.55 Zn:65.38 Ga:69.72 Ge:72.63 As:74.92 Se:78.97 Br:79.9 Kr:83.8 Rb:85.47 Sr:87.62 Y:88.91
    Zr:91.22 Nb:92.91 Mo:95.95 Tc:97.91 Ru:101.1 Rh:102.9 Pd:106.4 Ag:107.9 Cd:112.4 In:114.8 Sn:118.7 Sb:121.8
    Te:127.6 I:126.9 Xe:131.3 Cs:132.9 Ba:137.3 La:138.9 Ce:140.1 Pr:140.9 Nd:144.2 Pm:144.9 Sm:150.4 Eu:152
    Gd:157.2 Tb:158.9 Dy:162.5 Ho:164.9 Er:167.3 Tm:168.9 Yb:173.1 Lu:175 Hf:178.5 Ta:180.9 W:183.8 Re:186.2
    Os:190.2 Ir:192.2 Pt:195.1 Au:197 Hg:200.6 Tl:204.4 Pb:207.2 Bi:209 Po:209 At:210 Rn:222 Fr:223 Ra:226 Ac:227
    Th:232 Pa:231 U:238 Np:237 Pu:244.1 Am:243.1 Cm:247.1 Bk:247.1 Cf:251.1 Es:252.1 Fm:257.1 Md:258.1 No:259.1
    Lr:262.1 Rf:267.1 Db:268.1 Sg:271.1 Bh:270.1 Hs:269.1 Mt:278.2 Ds:281.2 Rg:281.2 Cn:285.2 Nh:286.2 Fl:289.2
    Mc:289.2 Lv:293.2 Ts:293.2 Og:294.2
"""
WEIGHTS = {symbol: float(weight) for symbol, weight in (entry.split(":") for entry in TABLE.split())}
WEIGHT_TOLERANCE = 0.02  # takes in rounded weights, such as 1 for hydrogen and 64 for copper


def elements_of_types(run: Run) -> dict[int, str]:
    """Symbols by type. A name alone proves little: CA may be a carbon, and the B beside an A is no boron."""
    listed = {kind: name for kind, name in run.settings.elements.items() if name in WEIGHTS}
    names, sizes = run.type_names or listed, run.units.sizes
    if all(name in WEIGHTS for name in names.values()) and "force_field" not in run.settings.forces:
        return dict(names)
    if sizes is None:
        return {}
    types, daltons = run.trajectory.constant("species"), run.trajectory.constant("mass") * (sizes.kilograms / DALTON)
    found = {}
    for kind, first in zip(*(part.tolist() for part in np.unique(types, return_index=True)), strict=True):
        # A force field's type may be called opls_135, while its atoms are called CB.
        own = run.trajectory.names(slice(first, first + 1))[0] if "residue" in run.trajectory.contents else ""
        for symbol in _possible_symbols(names.get(kind, "")) + _possible_symbols(own.lstrip("0123456789")):
            if np.allclose(daltons[types == kind], WEIGHTS[symbol], rtol=WEIGHT_TOLERANCE, atol=0):
                found[kind] = symbol
    return found


def _possible_symbols(name: str) -> list[str]:
    letters = re.split("[^A-Za-z]", name)[0]
    return [symbol for symbol in (letters[:1].upper(), letters[:2].capitalize()) if symbol in WEIGHTS]
