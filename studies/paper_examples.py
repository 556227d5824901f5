"""The examples of Li, arXiv:2604.18997, and a nonconvex PECO that has nothing to do with power.

Run `python studies/paper_examples.py`. It takes a few seconds and redraws its figures in docs/images/.
"""

import matplotlib.pyplot as plt
import numpy as np
import pyomo.environ as pyo
from figures import BLUE, GREY, RED, save
from scipy import ndimage
from scipy.stats import norm

from peco_opf import desp
from peco_opf.desp.embedding import solve
from peco_opf.desp.program import Program

# Figure 1: each coordinate is an even mixture of two normals, given as (mean, variance).
MIXTURES = np.array([[(-2, 1), (3, 1.8)], [(0, 1.2), (5, 1.6)]])

# Figure 2: how often (1, 1), (1, 2), ... (3, 3) occur. The text fixes the total of 100, the 9 of (1, 2),
# and that the four probable scenarios hold 85; the other counts are ours.
OCCURRENCES = [2, 9, 1, 18, 35, 17, 1, 15, 2]


def bimodal_points(size, seed=0):
    random = np.random.default_rng(seed)
    mean, variance = MIXTURES[[0, 1], random.integers(2, size=(size, 2))].T
    return random.normal(mean, np.sqrt(variance)).T


def bimodal_density(points):
    mean, variance = MIXTURES.transpose(2, 0, 1)
    return norm.pdf(points[..., None], mean, np.sqrt(variance)).mean(axis=-1).prod(axis=-1)


def figure_1(size=20_000, eta=0.5):
    points = bimodal_points(size)
    mesh = np.stack(np.meshgrid(np.linspace(-6, 8, 300), np.linspace(-4.5, 9.5, 300)), axis=-1)
    density = bimodal_density(mesh)
    figure, panels = plt.subplots(1, 4, figsize=(11, 3.2), sharey=True, layout="constrained")
    print("Figure 1: density, alpha, pieces of the exact set, coverage, points classed as the exact set does")
    for panel, level in zip(panels, (0.002, 0.0065, 0.012, 0.028), strict=True):
        alpha = level * np.pi * eta**2  # eq. (8) bounds a density; Definition 5 counts within a disc
        probable = desp.probable_points(points, alpha=alpha, eta=eta)
        pieces = ndimage.label(density >= level)[1]
        agreement = np.mean(probable.mask == (bimodal_density(points) >= level))
        print(f"  {level:<7} {alpha:.4f}  {pieces}  {probable.coverage:6.1%}  {agreement:.1%}")
        for rows, colour in ((~probable.mask, GREY), (probable.mask, BLUE)):
            panel.plot(*points[rows].T, ".", color=colour, markersize=1.5, antialiased=False)
        panel.contour(*mesh.transpose(2, 0, 1), density, [level], colors="black", linewidths=1)
        title = rf"$\alpha$ = {alpha:.4f}: {probable.coverage:.0%} of the points"
        panel.set(xlim=(-6, 8), ylim=(-4.5, 9.5), xlabel=r"$\xi_1$", aspect="equal")
        panel.set_title(title, fontsize=10)
    panels[0].set_ylabel(r"$\xi_2$")
    save(figure, "probable-sets.png")


def figure_2():
    scenarios = np.array([(i, j) for i in (1, 2, 3) for j in (1, 2, 3)])
    points = np.repeat(scenarios, OCCURRENCES, axis=0)
    probable = desp.probable_points(points, alpha=0.1, discrete=[0, 1])
    print(f"Figure 2: P(1, 2) = {probable.probability([1, 2])[0]}; {probable.mask.sum()} of the points")
    print(f"  are probable, in the scenarios {points[probable.distinct].tolist()}")


def figure_3(distinct=10):
    family = [{2, 3, 4}, {2, 4, 5}]
    print(f"Figure 3: z of {distinct} points, rho for the family, and its lower bound from one size")
    for z in range(3, distinct + 1):
        print(f"  {z:2}  {desp.rho(z, distinct, family):.3f}  {desp.rho(z, distinct, 3):.3f}")


def mast():
    """Put a mast as near as can be to (1, 2)..."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(-8, 10), initialize=0.3)
    model.y = pyo.Var(bounds=(-8, 10), initialize=2.5)
    model.cost = pyo.Objective(expr=(model.x - 1) ** 2 + (model.y - 2) ** 2)
    return model


def keep_clear(block, model, point):
    """...but at least 2 away from wherever a balloon will probably land."""
    block.clearance = pyo.Constraint(expr=(model.x - point[0]) ** 2 + (model.y - point[1]) ** 2 >= 2**2)


def nonconvex_problem():
    probable = desp.probable_points(bimodal_points(1000), coverage=0.5)
    program = Program(mast, keep_clear)
    results = {embedding: solve(program, probable, embedding) for embedding in ("guided", "all")}
    sdds = results["guided"].sdds().points
    results["random"] = solve(program, probable, "random", r_bar=len(sdds), rho=0.9)
    print(f"The mast: {len(probable.distinct)} probable points; the rows {sdds} are an SDDS")
    for embedding, result in results.items():
        embedded = len(result.dep.embedded)
        print(f"  {embedding:7} embeds {embedded:3}, cost {result.cost:.6f}, certified {result.certified}")

    place = results["guided"].model.x.value, results["guided"].model.y.value
    figure, panel = plt.subplots(figsize=(6.6, 4.2), layout="constrained")
    panel.plot(*probable.points[~probable.mask].T, ".", color=GREY, markersize=4, label="improbable")
    panel.plot(*probable.points[probable.mask].T, ".", color=BLUE, markersize=4, label="probable")
    panel.plot(*probable.points[list(sdds)].T, "o", color=RED, label="SDDS")
    panel.plot(1, 2, "k+", markersize=9, label="wanted place")
    panel.plot(*place, "k^", label="mast")
    panel.add_patch(plt.Circle(place, 2, fill=False))
    panel.set_aspect("equal")
    figure.legend(loc="outside right upper", frameon=False)
    save(figure, "mast.png")


if __name__ == "__main__":
    figure_1()
    figure_2()
    figure_3()
    nonconvex_problem()
