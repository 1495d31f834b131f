import gc
import os

import pytest
from hypothesis import settings

os.environ["MPLBACKEND"] = "Agg"
os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the tests run side by side
gc.set_threshold(50_000)  # the collector would spend long on the objects of so many libraries
settings.register_profile("seeded", derandomize=True, max_examples=60, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """The pipeline's long tests go first, so that the workers end together."""
    items.sort(key=lambda item: item.path.parent.name != "pipeline")


def pytest_addoption(parser):
    parser.addoption("--seeds", type=int, default=10, help="how many combinations of features to draw")


def pytest_generate_tests(metafunc):
    if "seed_and_method" in metafunc.fixturenames:
        count = metafunc.config.getoption("seeds")
        others = [(seed, ("dg", "hho")[seed % 2]) for seed in range(count // 2)]
        draws = [(seed, None) for seed in range(count)] + others
        grouped = [pytest.param(own, marks=pytest.mark.xdist_group(f"draw-{own[0]}-{own[1]}")) for own in draws]
        metafunc.parametrize("seed_and_method", grouped, ids=str)
