from dataclasses import replace

import pytest

from ceedopt import load_case
from ceedopt.case import Period
from ceedopt.shortfall import find_shortfall
from support.random_cases import random_case


def with_demands(name, *demands, **variant):
    periods = tuple(Period(name=str(index + 1), demand_mw=mw) for index, mw in enumerate(demands))
    return replace(load_case(name, **variant), periods=periods)


@pytest.mark.parametrize(
    ("demands", "words"),
    [
        ((900, 930), ("period 2", "at most 925 MW", "shortfall is 5 MW")),
        ((140,), ("period 1", "at least 150 MW", "10 MW short")),
        ((400, 400, 612), ("period 3", "rises 212 MW", "shortfall is 12 MW")),
        ((700, 470), ("period 2", "falls 230 MW", "shortfall is 30 MW")),
        # Each step fits, but the first unit has only 65 MW to climb in all.
        ((150, 350, 550, 750), ("period 4", "from period 1", "shortfall is 25 MW")),
    ],
)
def test_names_the_period_and_the_shortfall(demands, words):
    message = find_shortfall(with_demands("ded5", *demands, losses=False))
    assert all(word in message for word in words), message


def test_losses_count_against_capacity():
    assert find_shortfall(with_demands("ded5", 920, losses=False)) is None
    assert "net of losses" in find_shortfall(with_demands("ded5", 920))


def test_a_unit_that_cannot_reach_its_limits():
    case = load_case("gaing6")
    case = replace(case, units=(replace(case.units[0], p_initial=5.0), *case.units[1:]))
    assert "unit 1 cannot ramp from p_initial 5 MW to any allowed output; it falls 15 MW" in find_shortfall(
        case
    )


def test_never_condemns_a_feasible_case():
    assert not any(find_shortfall(random_case(seed, 2, 5)[0]) for seed in range(300))
