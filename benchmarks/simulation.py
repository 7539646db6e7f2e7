"""The engine against its own random numbers, and KN against sim-tools."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

import rsnb
from benchmarks.measure import best_times, in_new_process, load, target

K, SETTING = 10, {"delta": 0.5, "n0": 20, "pcs": 0.95}
MEANS = rsnb.slippage(K, delta=0.5)


def _random_numbers_alone() -> None:
    """Two normal means and one chi-squared variance for each system, in blocks that fit the cache."""
    rng = np.random.default_rng(0)
    for _ in range(200):
        rng.standard_normal((2, K, 5000))
        rng.standard_gamma(9.5, (K, 5000))


def _rinott() -> bool:
    def ours() -> None:
        rsnb.simulate(rsnb.Rinott(**SETTING), rsnb.NormalSystems(MEANS), 1e6, rng=0, progress=False)

    whole, floor = best_times(ours, _random_numbers_alone, repeat=3)
    print(f"1e6 replications of Rinott at k = 10: {whole:.2f} s, against {floor:.2f} s for the random numbers")
    return target("times the random numbers alone", whole / floor, "", most=3)


def _kn(peers: Path) -> bool:
    procedures, models = (load(peers / f"sim_tools/ovs/{name}.py") for name in ("indifference_zone", "toy_models"))
    peer = procedures.KN(models.custom_gaussian_model(MEANS, np.ones(K)), K, delta=0.5, alpha=0.05, n_0=20)

    def ours() -> None:
        rsnb.simulate(rsnb.KN(**SETTING), rsnb.NormalSystems(MEANS), 20_000, rng=0, progress=False)

    fast, slow = best_times(ours, lambda: [peer.solve() for _ in range(200)], repeat=3)
    print(f"KN at k = 10: {20_000 / fast:,.0f} replications a second, against {200 / slow:,.0f} for sim-tools")
    return target("times faster than sim-tools", 100 * slow / fast, "", least=50)


def run(peers: Path) -> Iterator[bool]:
    yield _rinott()
    systems = "rsnb.NormalSystems(rsnb.slippage({}, delta=0.5))".format
    _, peak = in_new_process(f"rsnb.simulate(rsnb.Rinott(**{SETTING}), {systems(K)}, 1e7, rng=0, progress=False)")
    yield target("peak memory at 1e7 replications", peak, " MB", most=500)
    yield _kn(peers)
    for name in ("KN", "ScreenToTheBest"):
        for k in (2000, 5000):
            seconds, peak = in_new_process(f"rsnb.select(rsnb.{name}(**{SETTING}), {systems(k)}, rng=0)")
            yield target(f"peak memory of one {name} at k = {k:,}, in {seconds:.1f} s", peak, " MB", most=1000)
