"""MATPOWER's column names, in the order of its tables."""

# ruff: noqa: SIM905
BUS = "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN LAM_P LAM_Q MU_VMAX MU_VMIN".split()
GEN = """GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX
RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF MU_PMAX MU_PMIN MU_QMAX MU_QMIN""".split()
BRANCH = """F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX
PF QF PT QT MU_SF MU_ST MU_ANGMIN MU_ANGMAX""".split()
DCLINE = "F_BUS T_BUS BR_STATUS PF PT QF QT VF VT PMIN PMAX QMINF QMAXF QMINT QMAXT LOSS0 LOSS1".split()
COST = "MODEL STARTUP SHUTDOWN NCOST COST".split()

BUS_TYPES = {"PQ": 1, "PV": 2, "REF": 3, "NONE": 4}
COST_MODELS = {"PW_LINEAR": 1, "POLYNOMIAL": 2}


def _numbered(names: list[str]) -> dict[str, int]:
    return {name: column for column, name in enumerate(names, 1)}


def _reordered(names: list[str], *parts: slice) -> dict[str, int]:
    numbers = _numbered(names)
    return {name: numbers[name] for part in parts for name in names[part]}


# What `[PQ, PV, ...] = idx_bus` and its like return. Two of them do not follow the order of the columns.
INDEX_FUNCTIONS = {
    "idx_bus": BUS_TYPES | _numbered(BUS),
    "idx_gen": _reordered(GEN, slice(10), slice(21, 25), slice(10, 21)),
    "idx_brch": _reordered(BRANCH, slice(11), slice(13, 19), slice(11, 13), slice(19, 21)),
    "idx_cost": COST_MODELS | _numbered(COST),
}
