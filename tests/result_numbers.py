"""All the numbers of a result, and how well their errors cover the truth."""

import math

UPTIME = ("mean_availability", "failure_frequency", "expected_failures", "mean_up_time", "mean_down_time")


def numbers(result):
    """Each finite number of the result with its error, by name."""
    series = {"top": (result.probability, result.error), "mttf": ([result.mttf], [result.mttf_error])}
    series |= {tuple(sorted(cause.events)): (cause.probability, cause.error) for cause in result.causes or ()}
    for name in ("density", "hazard", *UPTIME):
        if getattr(result, name) is not None:
            series[name] = getattr(result, name), getattr(result, f"{name}_error")
    return {
        (name, index): (value, error)
        for name, pairs in series.items()
        for index, (value, error) in enumerate(zip(*pairs, strict=True))
        if value is not None and math.isfinite(value)
    }


def misses(result, truth):
    """By name, the true error over the reported one. `truth` is a result, or is like `numbers`."""
    if not isinstance(truth, dict):
        # A fit's error is an upper estimate, and granting all of it would hide misses. But a check that is no
        # tighter than the result can tell nothing within its own error.
        is_fitted = any("Fitted" in note for note in truth.notes)
        own = numbers(result)
        truth = {
            key: (value, error / 10 if is_fitted and key in own and error < own[key][1] else error)
            for key, (value, error) in numbers(truth).items()
        }
    found = {}
    for key, (value, error) in numbers(result).items():
        if key in truth and (distance := abs(value - truth[key][0]) - truth[key][1]) > 0:
            found[key] = distance / error if error else math.inf
    return found


def worst_miss(result, truth):
    return max(misses(result, truth).values(), default=0)
