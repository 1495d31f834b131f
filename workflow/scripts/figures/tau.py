"""The regimes of τ, and the path of a shrinking cell through them."""

from pathlib import Path

import numpy as np

from vemcore.toolkit.jobs import tau_regimes
from workflow.scripts.figures import style

_CASES = [(1e-5, 1, 100), (1e-3, 1, 2000)]  # K, β, γ
_LIMITS = (1e-3, 1e4)


def run(outputs: list[Path]) -> None:
    figure, ((plane, curves),) = style.grid(1, 2, 2.9)
    low, high = _LIMITS
    plane.fill([low, 1, 1, low], [low, 1, high, high], color="0.97")
    plane.fill([1, high, high, 1], [1, 1, high, high], color="0.9")
    plane.fill([low, high, high, 1], [low, low, 1, 1], color="0.82")
    plane.text(4e-2, 4e3, "diffusive\n" r"$\tau=\tilde{C}h^2/K$", ha="center", va="top")
    plane.text(2e2, 4e3, "convective\n" r"$\tau=h/2\beta$", ha="center", va="top")
    plane.text(8e1, 1.6e-3, r"reactive, $\tau=C_\tau/\gamma$", ha="center")
    h = np.geomspace(0.1, 2e-5, 400)
    for number, (diffusion, speed, reaction) in enumerate(_CASES):
        diffusive, convective, reactive = regimes = tau_regimes(h, diffusion, speed, reaction, 1 / 12, 0.5)
        peclet, karlovitz, shade = diffusive / convective, reactive / convective, style.colour(number)
        label = rf"$K=10^{{{np.log10(diffusion):.0f}}}$, $\beta={speed}$, $\gamma={reaction}$"
        plane.loglog(peclet, karlovitz, color=shade, label=label)
        arrow = {"arrowstyle": "-|>", "color": shade}
        plane.annotate("", (peclet[250], karlovitz[250]), (peclet[240], karlovitz[240]), arrowprops=arrow)
        curves.loglog(h, regimes.min(axis=0), color=shade)
    plane.set(xlim=_LIMITS, ylim=_LIMITS, title="arrows point to smaller $h$")
    plane.set(xlabel=r"$\mathrm{Pe}=2\tilde{C}\beta h/K$", ylabel=r"$\mathrm{Ka}=2\beta C_\tau/(h\gamma)$")
    curves.set(xlabel="$h$", ylabel=r"$\tau$", title=r"$k=1$: $\tilde{C}=1/12$, $C_\tau=1/2$")
    curves.invert_xaxis()
    curves.grid()
    style.legend_below(figure, columns=2)
    style.save(figure, outputs)
