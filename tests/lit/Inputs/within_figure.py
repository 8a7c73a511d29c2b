"""Reads qmod's JSON, in which each result is followed by a print of its true values, and compares the two.

A result is a query or a print of `invert`. Each of its values must be within its error figure of the true
one. The figure must be below the limit given as the argument, times the true value if that is above 1.
"""
import json
import sys
from decimal import Decimal

ROUNDING = Decimal(2) ** -52  # of a true value, which is printed as a double


def numbers(value):
    return [x for entry in value for x in numbers(entry)] if isinstance(value, list) else [Decimal(value)]


def estimates(result):
    if "rows" not in result:
        return list(zip(numbers(result["value"]), numbers(result["error"])))
    return [
        (Decimal(value), Decimal(row["errors"][column]))
        for row in result["rows"]
        for column, value in row["values"].items()
    ]


def holds(value, error, true, limit):
    if true.is_infinite():
        return value == true and error == 0
    return abs(value - true) <= error + ROUNDING * abs(true) and error <= limit * max(1, abs(true))


limit = Decimal(sys.argv[1])
results = json.load(sys.stdin, parse_float=Decimal)["results"]
faults = [
    f"{result['name']}: {value} with error figure {error}, for {true}"
    for result, truth in zip(results[::2], results[1::2], strict=True)
    for (value, error), true in zip(estimates(result), numbers(truth["value"]), strict=True)
    if not holds(value, error, true, limit)
]
sys.exit("\n".join(faults) if faults else 0 if results else "no results")
