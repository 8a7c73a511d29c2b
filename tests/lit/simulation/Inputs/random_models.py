"""Runs seeded random models through the solvers and through the simulator, and compares the answers."""
import argparse
import json
import math
import random
import subprocess
import sys

# A half-width is 3.29 standard errors, so chance alone passes 1.5 of them once in a million values.
ALLOWED_WIDTHS = 1.5
LONGEST_PASSAGE = 15


def matrix(rng, rows, columns, diagonal=True):
    def rate(i, j):
        return round(rng.uniform(0.1, 2), 2) if (diagonal or i != j) and rng.random() < 0.7 else 0

    return [[rate(i, j) for j in range(columns)] for i in range(rows)]


def generator(rng, phases):
    """Irreducible, through a cycle."""
    rates = matrix(rng, phases, phases, diagonal=False)
    for i in range(phases if phases > 1 else 0):
        rates[i][(i + 1) % phases] = round(rng.uniform(0.3, 2), 2)
    return rates


def moving(rng, rows, columns):
    rates = matrix(rng, rows, columns)
    rates[rng.randrange(rows)][rng.randrange(columns)] = round(rng.uniform(0.5, 2), 2)
    return rates


def qbd(rng, endless):
    """The body, the levels worth asking about, and the number of phases at each of them."""
    level, phases = rng.choice([0, 0, -2]), rng.randint(1, 3)
    lines, sizes = [], {level: phases}
    count = rng.randint(1, 3)
    for k in range(count):
        lines.append(f"boundary {level} {{ local = {generator(rng, phases)} }}")
        is_last = endless and k == count - 1
        width = 3 if is_last else rng.randint(1 if k else 2, 3)
        above = rng.randint(1, 3) if width == 1 else phases
        local = f"; local = {generator(rng, phases)}" if width > 1 else ""
        lines.append(
            f"regime {level} .. {'inf' if is_last else level + width} "
            f"{{ up = {moving(rng, phases, above)}; down = {moving(rng, above, phases)}{local} }}"
        )
        sizes.update({level + step: above for step in range(1, width + 1)})
        level, phases = level + width, above
    if not endless:
        lines.append(f"boundary {level} {{ local = {generator(rng, phases)} }}")
    return "qbd", lines, sizes


def fluid_boundary(rng, level, phases, below, above):
    """Each phase makes any move that the regimes allow."""
    drift, cross = [], []
    for i in range(phases):
        moves = [0]
        moves += [1, 1] if above and (above[0][i] > 0 or above[1][i] > 0) else []
        moves += [-1, -1] if below and (below[0][i] < 0 or below[1][i] > 0) else []
        drift.append(rng.choice(moves))
        if above and below and above[1][i] > 0 and below[1][i] > 0 and rng.random() < 0.6:
            cross.append(i + 1)
    crossing = f"; cross = {cross}" if cross else ""
    return f"boundary {level} {{ generator = {generator(rng, phases)}; drift = {drift}{crossing} }}"


def fluid(rng, endless, noisy):
    phases = rng.randint(1 if noisy else 2, 4)
    levels = [rng.choice([0, 0, -1])]
    lines, regimes = [], []
    count = rng.randint(1, 3)
    for k in range(count):
        levels.append(levels[-1] + rng.choice([1, 1.5, 2]))
        drift = [0 if rng.random() < 0.15 else round(rng.uniform(-2, 2), 2) for _ in range(phases)]
        variance = [round(rng.uniform(0.1, 2), 2) if noisy and rng.random() < 0.65 else 0 for _ in range(phases)]
        regimes.append((drift, variance))
        lines.append(
            f"regime {levels[-2]} .. {'inf' if endless and k == count - 1 else levels[-1]} "
            f"{{ generator = {generator(rng, phases)}; drift = {drift}; variance = {variance} }}"
        )
    sides = [None, *regimes, None]
    for k in range(count if endless else count + 1):
        if rng.random() < 0.6:
            lines.append(fluid_boundary(rng, levels[k], phases, sides[k], sides[k + 1]))
    return "fluid", lines, {level: phases for level in levels + [low + 0.625 for low in levels[:-1]]}


def answer(path, text):
    with open(path, "w", encoding="utf-8") as file:
        file.write(text)
    run = subprocess.run(["qmod", "run", path, "--format", "json"], capture_output=True, text=True, check=False)
    if run.returncode != 0:
        sys.exit(f"{text}exit status {run.returncode}: {run.stderr}")
    return json.loads(run.stdout)["results"]


def query(name, head, measures):
    return f"query {name}: {head} {{ {'; '.join(f'm{k} = {m}' for k, m in enumerate(measures))} }}\n"


def compare(path, model, head, simulation, measures):
    text = model + query("solved", f"{head} tolerance 1e-4", measures)
    text += query("simulated", f"{head} using {simulation}", measures)
    solved, simulated = answer(path, text)
    for exact, estimate in zip(solved["rows"], simulated["rows"], strict=True):
        for column in exact["values"]:
            a, b = float(exact["values"][column]), float(estimate["values"][column])
            allowed = float(exact["errors"][column]) + ALLOWED_WIDTHS * float(estimate["errors"][column])
            if not (abs(a - b) <= allowed and math.isfinite(allowed)):
                yield f"{text}{column} at {exact['at']}: solved {a}, simulated {b}, allowed {allowed}"


def disagreements(path, seed, runs):
    rng = random.Random(seed)
    endless = rng.random() < 0.3
    kind, lines, sizes = qbd(rng, endless) if seed % 3 == 0 else fluid(rng, endless, noisy=seed % 3 == 2)
    start, mark = rng.choice(list(sizes)), rng.choice(list(sizes))
    target, rival = rng.sample(list(sizes), 2)
    height = "~ ph([0.4, 0.6], [-2, 1; 0, -1])" if kind == "fluid" and rng.random() < 0.2 else start
    # Fixed times avoid the jumps of a first-order level.
    time = rng.choice(
        ["= [0.7137, 3.1719]"] * 3 + ["~ erlang(3, mean = 2)", "~ ph([0.5, 0.5], [-1, 0.5; 0.2, -2])"]
    )
    model = "\n  ".join([f"{kind} M {{", *lines]) + "\n}\n"
    head = f"M from level {height}, phase {rng.randint(1, sizes[start])}"
    simulation = f"simulation(runs = {runs}, seed = {seed + 1})"
    transient = [
        f"P(level > {mark})",
        f"P(level == {mark})",
        f"P(level <= {mark} and phase == 1)",
        "E(level)",
        "Var(level)",
        "quantile(level, 0.6)",
        f"integral(E(level * (level >= {mark})))",
        f"P(hit({target}) <= t)",
        f"P(hit({start}) <= t)",
        f"integral(P(hit({rival}) > t))",
    ]
    yield from compare(path, model, f"{head} at t {time}", simulation, transient)

    # Runs that wait for the target end soon only if its mean time is short.
    mean = answer(path, model + query("passage", head, [f"E(hit({target}))"]))[0]["rows"][0]["values"]["m0"]
    if float(mean) < LONGEST_PASSAGE:
        passage = [f"E(hit({target}))", f"P(hit({target}) < hit({rival}))", f"quantile(hit({target}), 0.6)"]
        yield from compare(path, model, head, simulation, passage)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scratch", help="the file that each model is written to")
    for option in ("--first", "--count", "--runs"):
        parser.add_argument(option, type=int, required=True)
    options = parser.parse_args()
    failures = 0
    for seed in range(options.first, options.first + options.count):
        for fault in disagreements(options.scratch, seed, options.runs):
            failures += 1
            print(f"seed {seed}:\n{fault}", flush=True)
    sys.exit(f"{failures} values disagree" if failures else 0)


main()
