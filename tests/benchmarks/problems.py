"""Every family of whole problems, beside CP-SAT and Choco."""

from concurrent.futures import ThreadPoolExecutor
from itertools import permutations
from statistics import geometric_mean

from contestants import run
from families import FAMILIES
from measuring import Table, agree, figure

_ROSTERS = "nurses", "wards"
_NAMES = {"ours": "ours", "translated": "CpSatSolver", "cpsat": "CP-SAT", "choco": "Choco"}


def _takes_part(contestant, family, missing):
    if contestant == "translated":
        return "CP-SAT" not in missing
    return hasattr(FAMILIES[family], contestant) and _NAMES[contestant] not in missing


def _limit(family, limit):
    return 2 * limit if family == "wards" else limit


def measure(toy, folder, families, jobs, missing, limit):
    """By family, contestant and instance, a `Run`; and by family, the instances."""
    instances = {name: FAMILIES[name].instances(toy, folder) for name in families}
    with ThreadPoolExecutor(jobs) as pool:
        started = {
            (family, contestant, name): pool.submit(
                run, contestant, family, instance, 1 if toy else _limit(family, limit)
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
    yield _summary({family: own for family, own in runs.items() if family not in (*_ROSTERS, "lookalike")})
    yield _by_size(runs)
    yield _losses(runs)
    if "nurses" in runs:
        yield _nurses(runs["nurses"], instances["nurses"])
    if "wards" in runs:
        yield _wards(runs["wards"], instances["wards"])


def _mean(runs):
    return geometric_mean(one.seconds for one in runs)


def _outcome(runs):
    return f"{sum(one.done for one in runs)} in {figure(_mean(runs))} s"


def _summary(runs):
    header = ["family", "instances", *_NAMES.values(), "times as fast as CP-SAT", "our peak (MB)"]
    table, ratios = Table("Instances solved, and the geometric mean of their times", header), []
    for family, own in runs.items():
        outcomes = [_outcome(own[one].values()) if one in own else "" for one in _NAMES]
        ratio = [_mean(own["cpsat"].values()) / _mean(own["ours"].values())] if "cpsat" in own else []
        ratios += ratio
        peak = figure(max(one.megabytes for one in own["ours"].values()))
        table.rows.append([family, len(own["ours"]), *outcomes, figure(*ratio) if ratio else "", peak])
    if ratios:
        table.note = f"Over these families we are {figure(geometric_mean(ratios))} times as fast as CP-SAT."
    return table


def _by_size(runs):
    table = Table(
        "The generated families by size", ["family", "size", "instances", *_NAMES.values(), "our peak (MB)"]
    )
    for family, own in runs.items():
        sizes = {}
        for name in own["ours"]:
            if "/" in name:
                sizes.setdefault(name.split("/")[0], []).append(name)
        for size, names in sizes.items():
            outcomes = [_outcome([own[one][name] for name in names]) if one in own else "" for one in _NAMES]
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


def _rosters(title, runs, wards):
    """The table, and by instance our cost over the best known."""

    def outcome(one):
        if one.cost is None:
            return "no roster"
        return f"{one.cost} proved in {figure(one.seconds)} s" if one.done else f"{one.cost} ({one.bound})"

    header = ["instance", "best known", *map(_NAMES.get, runs), "our first solution (s)", "our peak (MB)"]
    table, ratios = Table(f"{title}: the cost, and the proved bound", header), {}
    for name, ours in runs["ours"].items():
        best = wards[name].get("best_known")
        ratios |= {name: ours.cost / best} if best and ours.cost else {}
        outcomes = [outcome(own[name]) for own in runs.values()]
        table.rows.append(
            [name, best or "", *outcomes, ours.first and figure(ours.first), figure(ours.megabytes)]
        )
    return table, ratios


def _excess(ratios):
    return figure(100 * geometric_mean(ratios) - 100)


def _wards(runs, wards):
    table, ratios = _rosters("Wards", runs, wards)
    if short := [ratio for name, ratio in ratios.items() if wards[name]["days"] == 28]:
        table.note = (
            f"In geometric mean we are {_excess(short)}% above the best known on {len(short)} of four weeks."
        )
    return table


def _nurses(runs, wards):
    table, ratios = _rosters("Nurse rosters", runs, wards)
    if len(ratios) == len(wards) > 7:
        small, large = map(_excess, ([*ratios.values()][:7], [*ratios.values()][7:]))
        table.note = (
            f"In geometric mean we are {small}% above the best known on 1 to 7, and {large}% on the rest."
        )
    return table


def plot(runs, instances, limit, path):
    from matplotlib.figure import Figure

    picture = Figure(figsize=(10, 2.6 * ((len(runs) + 3) // 4)), layout="constrained")
    for number, (family, own) in enumerate(runs.items(), 1):
        axes = picture.add_subplot((len(runs) + 3) // 4, 4, number, title=family)
        for contestant, results in own.items():
            style = {"label": _NAMES[contestant], "color": f"C{list(_NAMES).index(contestant)}"}
            if family in _ROSTERS:
                bests = (ward.get("best_known") for ward in instances[family].values())
                costs = [
                    one.cost and one.cost / (best or one.cost) for one, best in zip(results.values(), bests)
                ]
                axes.plot(range(1, len(costs) + 1), costs, "o", markersize=4, **style)
                axes.set(xlabel="instance", ylabel="cost / best known", yscale="log")
            else:
                times = sorted(one.seconds for one in results.values() if one.done)
                axes.step([0.01, *times, limit], [*range(len(times) + 1), len(times)], where="post", **style)
                axes.set(xscale="log", xlim=(0.01, limit), ylim=(0, 1.05 * len(results)))
                axes.set(xlabel="seconds", ylabel=f"solved of {len(results)}")
    picture.legend(
        *picture.axes[0].get_legend_handles_labels(), loc="outside upper right", ncols=4, frameon=False
    )
    picture.savefig(path, dpi=100)
