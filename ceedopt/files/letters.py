"""A likely meaning for letter coefficients. It goes into an error message and is never applied."""

from statistics import median

from ceedopt.files.headers import is_greek, split_header

_GROUPS = (
    ("cost_const", "cost_lin", "cost_quad"),
    ("valve_amp", "valve_freq"),
    ("em_const", "em_lin", "em_quad"),
    ("em_exp_amp", "em_exp_rate"),
)


def likely_mapping(letters: dict[str, list[float]], taken: set[str]) -> str:
    """Letters go to groups in the order of their columns, and within a group by the size of their numbers."""
    sizes = {
        header: median([abs(number) for number in numbers if number] or [0.0])
        for header, numbers in letters.items()
    }
    waiting = list(letters)
    found: dict[str, str] = {}
    for group in _GROUPS:
        free = [column for column in group if column not in taken]
        if free == list(_GROUPS[1]) and _emission_comes_next(waiting):
            continue
        if 0 < len(free) <= len(waiting):
            headers, waiting = waiting[: len(free)], waiting[len(free) :]
            # The linear term stays in the middle; the constant or the amplitude is the larger end.
            if sizes[headers[0]] < sizes[headers[-1]] and group != _GROUPS[3]:
                free.reverse()
            found |= dict(zip(headers, free, strict=True))
    if len(waiting) == 2 and "valve_amp" not in (*taken, *found.values()):
        found |= dict(zip(sorted(waiting, key=sizes.__getitem__, reverse=True), _GROUPS[1], strict=True))
    names = [split_header(header)[0] for header in letters]
    return ",".join(
        f"{name if names.count(name) == 1 else header}={found.get(header, 'ignore')}"
        for name, header in zip(names, letters, strict=True)
    )


def _emission_comes_next(headers: list[str]) -> bool:
    return len(headers) == 3 or (len(headers) > 3 and is_greek(headers[0]))
