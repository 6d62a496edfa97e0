"""Each entry of the gallery shows its closed form and our value, and the two agree."""

import re
import tomllib
from math import exp, expm1, gamma, inf

import pytest
from places import ROOT
from scipy.integrate import quad

import sparetwin

PAGE = (ROOT / "docs" / "gallery.md").read_text()
ENTRY = (
    r"^## ([^\n]*)\n(?:(?!\n## ).)*?```toml\n(.*?)```\n\n`(\w+)`: closed form (\S+), ours (\S+)\."
)
ENTRIES = {title: rest for title, *rest in re.findall(ENTRY, PAGE, re.DOTALL | re.MULTILINE)}


def weibull(shape, scale):
    return lambda age: exp(-((age / scale) ** shape))


def area(function, start, end):
    return quad(function, start, end, epsabs=0, epsrel=1e-11)[0]


def age_replacement():
    works = weibull(2.5, 1000)
    return (500 - 400 * works(500)) / area(works, 0, 500)


def with_work():
    works = weibull(2.5, 1000)
    return area(works, 0, 500) / (area(works, 0, 500) + 20 - 16 * works(500))


def discounted(age=20.91316):
    def works(t):
        return exp(-0.04 * t - 0.00391 * expm1(0.0758 * t))

    length = area(works, 0, age)
    return (10 * works(age) + 900 * (1 - works(age) - 0.04 * length)) / length


def ordering():
    works = weibull(2, 50)
    down = 10 - area(works, 25, 35)
    return (300 + 30 * down + 2 * area(works, 35, inf)) / (50 * gamma(1.5) + down)


def inspection(missed):
    count = sum(weibull(1.5, 40)(10 * k) for k in range(200)) + missed / (1 - missed)
    return (5 * count + 100 + 20 * (10 * count - 40 * gamma(1 + 1 / 1.5))) / (10 * count)


def proof_test():
    in_place = sum(1 + 0.9 * expm1(-0.002 * k) for k in range(10))
    return 1 + expm1(-0.002 * 10) / (0.002 * in_place)


def delay_time(inspections=inf, last=8):
    def works(t):
        return (0.1 * exp(-0.02 * t) - 0.02 * exp(-0.1 * t)) / 0.08

    q = exp(-0.08)
    cost, times = (
        5 * works(4) + 100 * (works(4) - q) + 1000 * (1 - works(4)),
        (1 - q**inspections) / (1 - q),
    )
    cost = times * cost + q**inspections * (1000 - 900 * works(last))
    return cost / (times * area(works, 0, 4) + q**inspections * area(works, 0, last))


def repair():
    count = 1.6 / -expm1(-0.08) + 0.4
    return (5 * count + 130) / (4 * count)


CLOSED_FORMS = {
    "Age replacement": age_replacement,
    "Age replacement that takes time": with_work,
    "Discounted age replacement": discounted,
    "Block replacement": lambda: (10 + 70 * (0.9 + expm1(-3.6) / 4)) / 90,
    "Periodic replacement with minimal repair": lambda: (5 + 1.6186446**2.5) / 1618.6446,
    "Ordering the spare at an age": ordering,
    "Periodic inspection for a hidden failure": lambda: inspection(0),
    "Inspections that miss a failure": lambda: inspection(0.3),
    "A proof test with partial coverage": proof_test,
    "The delay-time model": delay_time,
    "A few inspections, and then an age limit": lambda: delay_time(3),
    "Imperfect repair of a defect": repair,
}


def test_every_scenario_on_the_page_is_checked():
    assert list(ENTRIES) == list(CLOSED_FORMS)
    assert PAGE.count("```toml") == len(ENTRIES)


@pytest.mark.parametrize("title", CLOSED_FORMS)
def test_an_entry(title):
    scenario, key, *shown = ENTRIES[title]
    result, closed_form = sparetwin.evaluate(tomllib.loads(scenario)), CLOSED_FORMS[title]()
    assert getattr(result, key) == pytest.approx(closed_form, rel=1e-7)
    assert shown == [f"{closed_form:.6g}", f"{getattr(result, key):.6g}"]
    assert not result.warnings
