"""Every family of whole problems, beside CP-SAT, HiGHS and Choco."""

from concurrent.futures import ThreadPoolExecutor
from itertools import permutations
from statistics import geometric_mean

from contestants import run
from families import FAMILIES
from measuring import Table, agree, figure

# Solvers seldom prove these all, so they are judged by their costs and not by their times.
_BY_COST = {
    "nurses": "Nurse rosters",
    "wards": "Wards",
    "commitment": "Unit commitment",
    "power": "Power in whole megawatts",
    "lots": "Lot sizing",
    "fairness": "The fairest share of nights",
}
_NAMES = {"ours": "ours", "translated": "CpSatSolver", "cpsat": "CP-SAT", "choco": "Choco", "highs": "HiGHS"}
_TIMED = [name for name in _NAMES if name != "highs"]  # its families are all judged by their costs


def _takes_part(contestant, family, missing):
    if contestant == "translated":
        return "CP-SAT" not in missing
    return hasattr(FAMILIES[family], contestant) and _NAMES[contestant] not in missing


def _is_large(ward):
    return ward["days"] > 28 or len(ward["staff"]) > 60


def _limit(family, instance, limit):
    if family == "wards":
        return limit * instance["days"] // 14
    return 4 * limit if family == "nurses" and _is_large(instance) else limit


def measure(toy, folder, families, jobs, missing, limit):
    """By family, contestant and instance, a `Run`; and by family, the instances."""
    instances = {name: FAMILIES[name].instances(toy, folder) for name in families}
    with ThreadPoolExecutor(jobs) as pool:
        started = {
            (family, contestant, name): pool.submit(
                run, contestant, family, instance, 1 if toy else _limit(family, instance, limit)
            )
            for family, own in instances.items()
            for name, instance in own.items()
            for contestant in _NAMES
            if _takes_part(contestant, family, missing)
        }
    runs = {}
    for (family, contestant, name), future in started.items():
        runs.setdefault(family, {}).setdefault(contestant, {})[name] = future.result()
    for family, own in runs.items():
        for name in own["ours"]:
            has_solution = name not in getattr(FAMILIES[family], "IMPOSSIBLE", ())
            for who, results in own.items():
                is_right = not results[name].done or (results[name].cost is not None) == has_solution
                agree(is_right, f"whether {family} {name} has a solution", _NAMES[who])
            for (who, one), (_, other) in permutations([(who, own[who][name]) for who in own], 2):
                is_sound = None in (one.bound, other.cost) or one.bound <= other.cost
                agree(is_sound, f"{family} {name}", _NAMES[who])
    return runs, instances


def tables(runs, instances):
    timed = {family: own for family, own in runs.items() if family not in _BY_COST}
    yield _summary({family: own for family, own in timed.items() if family != "lookalike"})
    yield _by_size(timed)
    yield _losses(runs)
    for family in _BY_COST:
        if family in runs:
            yield _costs(family, runs[family], instances[family])


def _mean(runs):
    return geometric_mean(one.seconds for one in runs)


def _outcome(runs):
    return f"{sum(one.done for one in runs)} in {figure(_mean(runs))} s"


def _summary(runs):
    header = ["family", "instances", *map(_NAMES.get, _TIMED), "times as fast as CP-SAT", "our peak (MB)"]
    table, ratios = Table("Instances solved, and the geometric mean of their times", header), []
    for family, own in runs.items():
        outcomes = [_outcome(own[one].values()) if one in own else "" for one in _TIMED]
        ratio = [_mean(own["cpsat"].values()) / _mean(own["ours"].values())] if "cpsat" in own else []
        ratios += ratio
        peak = figure(max(one.megabytes for one in own["ours"].values()))
        table.rows.append([family, len(own["ours"]), *outcomes, figure(*ratio) if ratio else "", peak])
    if ratios:
        table.note = f"Over these families we are {figure(geometric_mean(ratios))} times as fast as CP-SAT."
    return table


def _by_size(runs):
    table = Table(
        "The generated families by size",
        ["family", "size", "instances", *map(_NAMES.get, _TIMED), "our peak (MB)"],
    )
    for family, own in runs.items():
        sizes = {}
        for name in own["ours"]:
            if "/" in name:
                sizes.setdefault(name.split("/")[0], []).append(name)
        for size, names in sizes.items():
            outcomes = [_outcome([own[one][name] for name in names]) if one in own else "" for one in _TIMED]
            peak = figure(max(own["ours"][name].megabytes for name in names))
            table.rows.append([family, size, len(names), *outcomes, peak])
    return table


def _losses(runs):
    table = Table(
        "Instances on which a peer is faster",
        ["family", "peer", "instances", "at worst", "only the peer solves"],
    )
    for family, own in runs.items():
        for peer in sorted(own.keys() - {"ours", "translated"}, reverse=True):
            ratios = {name: ours.seconds / own[peer][name].seconds for name, ours in own["ours"].items()}
            if lost := [name for name, ratio in ratios.items() if ratio > 1]:
                worst = max(lost, key=ratios.get)
                times = f"{figure(own['ours'][worst].seconds)} s against {figure(own[peer][worst].seconds)} s"
                unsolved = sum(not own["ours"][name].done for name in lost)
                table.rows.append([family, _NAMES[peer], len(lost), f"{worst}: {times}", unsolved])
    return table


def _costs(family, runs, instances):
    def outcome(one):
        if one.cost is None:
            return "no solution found"
        return f"{one.cost} proved in {figure(one.seconds)} s" if one.done else f"{one.cost} ({one.bound})"

    known = {name: one for name, one in instances.items() if one.get("best_known")}
    heading = ["best known"] if known else []
    header = ["instance", *heading, *map(_NAMES.get, runs), "our first solution (s)", "our peak (MB)"]
    table = Table(f"{_BY_COST[family]}: the cost, and the proved bound", header)
    for name, ours in runs["ours"].items():
        outcomes = [outcome(own[name]) for own in runs.values()]
        best = [instances[name].get("best_known") or ""] if known else []
        first = ours.first and figure(ours.first)
        table.rows.append([name, *best, *outcomes, first, figure(ours.megabytes)])
    table.note = _excesses(family, runs["ours"], known)
    return table


def _excesses(family, ours, wards):
    """How our costs compare with the best known, apart for the instances that get more time."""
    groups = {}
    for name, ward in wards.items():
        if ours[name].cost is not None:
            groups.setdefault(_limit(family, ward, 1), []).append(ours[name].cost / ward["best_known"])
    means = [
        f"{100 * geometric_mean(ratios):.1f}% of the best known on the {len(ratios)} {size} ones"
        for size, ratios in zip(["smaller", "larger"], map(groups.get, sorted(groups)))
    ]
    return f"In geometric mean our cost is {', and '.join(means)}." if means else ""


def _best(instance, runs, name):
    """The published best, or else the least that any contestant found."""
    return instance.get("best_known") or min(filter(None, (own[name].cost for own in runs.values())))


def plot(runs, instances, limit, path):
    from matplotlib.figure import Figure

    rows = (len(runs) + 2) // 3
    picture = Figure(figsize=(10, 2.6 * rows), layout="constrained")
    for number, (family, own) in enumerate(runs.items(), 1):
        axes = picture.add_subplot(rows, 3, number, title=family)
        for contestant, results in own.items():
            style = {"label": _NAMES[contestant], "color": f"C{list(_NAMES).index(contestant)}"}
            if family in _BY_COST:
                costs = [
                    one.cost and one.cost / _best(instances[family][name], own, name)
                    for name, one in results.items()
                ]
                size = 8 - 2.5 * list(own).index(contestant)  # so that equal costs all show
                axes.plot(range(1, len(costs) + 1), costs, "o", markersize=size, **style)
                scale = "log" if family == "wards" else "linear"
                axes.set(xlabel="instance", ylabel="cost / best known", yscale=scale)
                axes.locator_params("x", integer=True)
            else:
                times = sorted(one.seconds for one in results.values() if one.done)
                axes.step([0.01, *times, limit], [*range(len(times) + 1), len(times)], where="post", **style)
                axes.set(xscale="log", xlim=(0.01, limit), ylim=(0, 1.05 * len(results)))
                axes.set(xlabel="seconds", ylabel=f"solved of {len(results)}")
    lines = {line.get_label(): line for axes in picture.axes for line in axes.lines}
    picture.legend(lines.values(), lines, loc="outside upper right", ncols=5, frameon=False)
    picture.savefig(path, dpi=100)
