"""Memory and run time from a job's size. docs/performance.md has the measurements behind the constants."""

import math

from vemcore.toolkit.jobs import total_bytes
from workflow.jobs import MeshJob, SolveJob

# For each family: cells over n², and edges for each cell.
_DENSITY = {"squares": (1, 2), "kershaw": (1, 2), "triangles": (2, 1.5), "octagons": (1, 4), "hemker": (3.7, 2)}
_DENSITY["l-shape"] = (3, 2)
# In 3D: cells over n³, and faces for each cell.
_IN_3D = {"cubes": (1, 6), "tetrahedra": (6, 4), "prisms": (1.1, 8), "voronoi-3d": (1, 15)}
_BASE_MB = 600  # Python with SciPy, and the Snakemake processes that wrap a job on a cluster
_MB_FOR_FURTHER_FACTORS = 540  # the most that a run keeps for its other lengths of step
_BYTES_PER_CELL_IN_A_FILE = 30  # the least among common formats, so the guess errs high


def cells(job: MeshJob) -> float:
    if "file" in job.recipe:
        return 1 + sum(file.stat().st_size for file in job.files) / _BYTES_PER_CELL_IN_A_FILE
    return _DENSITY.get(job.recipe["family"], (1, 3))[0] * (job.n + 1) ** 2


def _sides_in_3d(job: MeshJob) -> float:
    """Of all cells of a generated 3D mesh."""
    return math.prod(_IN_3D[job.recipe["family"]]) * job.n**3


def _cost_in_3d(job: SolveJob, per_side: float, per_entry: float) -> float:
    """The iteration's costs go with the entries of the cells' matrices. LU's and those of kept forms are a guess."""
    per_face, sides = math.comb(job.options["k"] + 2, 2), _sides_in_3d(job.mesh)
    entries = sides * _IN_3D[job.mesh.recipe["family"]][1] * per_face**2
    if job.options["method"] not in ("nonconforming", "conforming", "hho"):  # its blocks may couple two cells
        entries *= 2
    is_plain = job.driver == "solve" and not _iterates(job) and job.options.get("solver", "iterative") == "iterative"
    return per_side * sides + per_entry * entries * (1 if is_plain else 5)


def _per_edge(job: SolveJob) -> int:
    """Unknowns on an edge. DG has none there, and its factors are about as large as those of HHO."""
    has_just_k = job.options["method"] == "conforming" or job.options.get("preset") in ("paper", "printed")
    return job.options["k"] + (not has_just_k)


def _last_cells(job: SolveJob) -> float:
    k = max(job.options["k"], 1)
    return max(cells(job.mesh), job.options.get("max_dofs", 0) / (k * (k + 3) / 2 - 1))  # as for conforming squares


def _unknowns(job: SolveJob) -> float:
    return _last_cells(job) * _DENSITY.get(job.mesh.recipe.get("family", ""), (1, 3))[1] * _per_edge(job)


def _iterates(job: SolveJob) -> bool:
    return bool(job.options.get("shock_capturing"))


def _has_fixed_steps(job: SolveJob) -> bool:
    return "dt" in job.options and "step_tolerance" not in job.options


def _steps(job: SolveJob) -> float:
    """Of a run in time. For those that it chooses itself, this is a guess."""
    options = job.options
    fixed = options["t_end"] / options.get("dt", math.inf)
    return fixed if _has_fixed_steps(job) else max(fixed, 10 / options.get("step_tolerance", 1e-4) ** 0.5)


def mesh_memory(job: MeshJob) -> float:
    return _BASE_MB + 1.6e-3 * (_sides_in_3d(job) if job.dimension == 3 else cells(job))


def mesh_seconds(job: MeshJob) -> float:
    return 2 + 1e-4 * (_sides_in_3d(job) if job.dimension == 3 else cells(job))


def solve_memory(job: SolveJob) -> float:
    """In MB. The LU factors dominate: with nested dissection they hold about k · N · log N entries."""
    if job.mesh.dimension == 3:
        return _BASE_MB + _cost_in_3d(job, 1e-3, 3.5e-5)
    k, count = _per_edge(job), _last_cells(job)
    kept_forms = 8e-6 * count * 300 * (k + 1) ** 2 if _iterates(job) else 0
    per_entry = 1.25e-4 if "solver" in job.options else 6.5e-5  # the default's factors are float32, with no indices
    if job.driver == "evolve":  # two sets of factors in float64, and the forms
        per_entry, kept_forms = 4 * per_entry, 8e-6 * count * 700 * (k + 1) ** 2
        kept_forms += 0 if _has_fixed_steps(job) else _MB_FOR_FURTHER_FACTORS
    return _BASE_MB + per_entry * k * _unknowns(job) * math.log2(count + 1) + kept_forms


def solve_seconds(job: SolveJob) -> float:
    k, unknowns = _per_edge(job), _unknowns(job)
    repeats: float = 50 if _iterates(job) else math.comb(job.options["k"] + 2, 2) if job.monomials else 1
    if job.driver == "evolve":  # a step costs up to two solves, if the flow changes with t
        repeats = 2 + 2 * _steps(job)
    elif job.driver != "solve":
        repeats *= 50
    repeats += 3 * bool(job.flow)
    if job.mesh.dimension == 3:
        return 1 + repeats * _cost_in_3d(job, 2e-5, 7e-7)
    per_product = 6e-9 if "solver" in job.options else 1.3e-9
    return 1 + repeats * (7e-6 * k * unknowns + per_product * (k * unknowns) ** 1.5)


def is_small(job: SolveJob) -> bool:
    """Small solves share a submission to a cluster."""
    return solve_seconds(job) < 30


def solve_threads(job: SolveJob) -> int:
    """Two jobs gain more from two cores than one does, so threads pay only once memory rules out a second job."""
    return 4 if _unknowns(job) > 2_000_000 else 1


def megabytes(estimate: float, attempt: int) -> int:
    return math.ceil(estimate * 2 ** (attempt - 1))


def minutes(seconds: float, attempt: int) -> int:
    """Three times the estimate, for slower machines."""
    return math.ceil(3 * seconds / 60) * 2 ** (attempt - 1)


def machine_megabytes() -> int:
    """Nine tenths of this machine's memory, or of its container's."""
    return int(0.9e-6 * total_bytes())
