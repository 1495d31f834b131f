"""Test 2: the domain, the flow and the boundary data."""

from pathlib import Path

from matplotlib.patches import Arc

from workflow.scripts.figures import style


def run(outputs: list[Path]) -> None:
    figure, ((ax,),) = style.grid(1, 1, 3)
    figure.set_figwidth(3.6)
    one, zero = style.colour(1), style.colour(0)
    ax.fill([0, 1, 1, 0.8, 0], [0, 0, 1, 1, 0.2], color=one, alpha=0.12, linewidth=0)
    ax.plot([0, 0, 1], [0.2, 0, 0], color=one, linewidth=3)
    ax.plot([1, 1, 0, 0], [0, 1, 1, 0.2], color=zero, linewidth=1.5)
    ax.plot([0, 0.8], [0.2, 1], "k--", linewidth=0.8)
    ax.text(0.37, 0.63, "internal layer", rotation=45, ha="center", va="center")
    for x, y, angle, value in (
        (0.5, -0.07, 0, 1),
        (-0.07, 0.1, 90, 1),
        (-0.07, 0.6, 90, 0),
        (0.5, 1.06, 0, 0),
        (1.07, 0.5, 90, 0),
    ):
        ax.text(x, y, f"$u={value}$", color=one if value else zero, rotation=angle, ha="center", va="center")
    ax.annotate("", (0.75, 0.5), (0.45, 0.2), arrowprops={"arrowstyle": "-|>", "shrinkA": 0, "color": "black"})
    ax.plot([0.45, 0.75], [0.2, 0.2], "k:", linewidth=0.8)
    ax.add_patch(Arc((0.45, 0.2), 0.3, 0.3, theta2=45, linewidth=0.8))
    ax.text(0.62, 0.25, r"$\theta=45°$")
    ax.text(0.76, 0.51, r"$\beta$")
    ax.set(aspect="equal", xlim=(-0.15, 1.15), ylim=(-0.15, 1.15), xticks=[0, 1], yticks=[0, 0.2, 1])
    ax.set(xlabel="$x$", ylabel="$y$")
    ax.spines[["top", "right"]].set_visible(False)
    style.save(figure, outputs)
