"""A plain Newton power flow on a Grid, to test the readers apart from the engine."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve


def admittance(grid):
    b, size = grid.branches, len(grid.nodes)
    rows = np.concatenate([b.from_node, b.from_node, b.to_node, b.to_node])
    columns = np.concatenate([b.from_node, b.to_node, b.from_node, b.to_node])
    values = np.concatenate([b.y_ff_pu, b.y_ft_pu, b.y_tf_pu, b.y_tt_pu])
    return (
        sparse.coo_array((values, (rows, columns)), (size, size)) + sparse.diags_array(grid.nodes.shunt_pu)
    ).tocsr()


def start_injection(grid):
    injection = grid.nodes.fixed_pu - grid.nodes.load_pu
    np.add.at(injection, grid.generators.node, grid.generators.p_start_pu + 1j * grid.generators.q_start_pu)
    return injection


def power_flow(grid, vm_by_node):
    """Voltages at the case's own operating point, the given nodes holding their magnitudes."""
    y, injection, nodes = admittance(grid), start_injection(grid), np.arange(len(grid.nodes))
    vm, va = grid.nodes.vm_start_pu.copy(), grid.nodes.va_start_rad.copy()
    vm[list(vm_by_node)] = list(vm_by_node.values())
    angles, magnitudes = np.setdiff1d(nodes, grid.reference), np.setdiff1d(nodes, list(vm_by_node))
    free = np.concatenate([angles, len(nodes) + magnitudes])
    for _ in range(30):
        v = vm * np.exp(1j * va)
        power = v * (y @ v).conj()
        error = np.concatenate([(power - injection).real, (power - injection).imag])[free]
        cross = sparse.diags_array(v) @ (y @ sparse.diags_array(v)).conj()
        by_angle = 1j * (sparse.diags_array(power) - cross)
        by_magnitude = (sparse.diags_array(power) + cross) @ sparse.diags_array(1 / vm)
        jacobian = sparse.block_array(
            [[by_angle.real, by_magnitude.real], [by_angle.imag, by_magnitude.imag]]
        )
        step = spsolve(jacobian.tocsr()[free][:, free], error)
        if np.abs(step).max() < 1e-10:
            return v
        va[angles] -= step[: len(angles)]
        vm[magnitudes] -= step[len(angles) :]
    raise AssertionError("the power flow did not converge")


def net_voltages(grid, net):
    """The voltage of each of the grid's buses at the net's own set-points."""
    held = {}
    for element, number, node in zip(
        grid.generators.element, grid.generators.id, grid.generators.node, strict=True
    ):
        table, _, end = element.partition(" ")
        if table in ("ext_grid", "gen", "xward", "dcline"):
            held[node] = net[table][f"vm_{end}_pu" if end else "vm_pu"][number]
    return power_flow(grid, held)[grid.buses.node]


def solved_voltages(net, bus_ids):
    result = net.res_bus.loc[bus_ids]
    return (result.vm_pu * np.exp(1j * np.deg2rad(result.va_degree))).to_numpy()
