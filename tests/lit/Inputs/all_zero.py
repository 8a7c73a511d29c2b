"""Reads qmod's JSON, in which each value is a result less what it should be, and checks that all are zero.

A measure must be zero within its error figure, which must itself be below the limit given as the argument.
"""
import json
import sys

ROUNDING = 1e-11  # of the expected values, which are computed in doubles or given to 12 digits


def flatten(value):
    return [x for entry in value for x in flatten(entry)] if isinstance(value, list) else [value]


def differences(results):
    for result in results:
        for value in flatten(result.get("value", [])):
            yield result["name"], value, 0
        for row in result.get("rows", []):
            for column, value in row["values"].items():
                yield f"{result['name']} {row['at']} {column}", value, row["errors"][column]


limit = float(sys.argv[1])
found = list(differences(json.load(sys.stdin)["results"]))
faults = [
    f"{name}: {value} with error figure {error}"
    for name, value, error in found
    if not abs(float(value)) <= float(error) + ROUNDING or not float(error) <= limit
]
sys.exit("\n".join(faults) if faults else 0 if found else "no results")
