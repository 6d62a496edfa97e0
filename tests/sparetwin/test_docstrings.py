"""Every public name has a numpydoc docstring that is complete, and whose example runs."""

import dataclasses
import doctest
import inspect
from enum import Enum

import pytest
from numpydoc.docscrape import NumpyDocString

import sparetwin

PUBLIC = {name: getattr(sparetwin, name) for name in sparetwin.__all__}
PUBLIC |= {
    f"{kind.__name__}.{name}": member
    for kind in (sparetwin.Result, sparetwin.Policy, sparetwin.Notice)
    for name, member in vars(kind).items()
    if inspect.isfunction(member) and not name.startswith("_")
}


def named(thing, section):
    entries = NumpyDocString(inspect.getdoc(thing))[section]
    assert all(entry.desc for entry in entries)
    return {name.strip("* ") for entry in entries for name in (entry.name or entry.type).split(",")}


@pytest.mark.parametrize("name", PUBLIC)
def test_each_parameter_and_the_result_are_described(name):
    thing = PUBLIC[name]
    if inspect.isfunction(thing):
        assert named(thing, "Parameters") == set(inspect.signature(thing).parameters) - {"self"}
        assert named(thing, "Returns")
    elif issubclass(thing, sparetwin.Result | sparetwin.Scenario):  # users never make these
        real = {*dir(thing), *(each.name for each in dataclasses.fields(thing))}
        assert set() < named(thing, "Attributes") <= real
    elif issubclass(thing, Enum):
        assert named(thing, "Attributes") == set(thing.__members__)
    elif not issubclass(thing, Exception):
        assert named(thing, "Parameters") == set(inspect.signature(thing).parameters)


@pytest.mark.parametrize("name", PUBLIC)
@pytest.mark.slow
def test_the_example_gives_what_it_shows(name):
    names = {"sparetwin": sparetwin, "__name__": __name__}
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, names, name, None, 0)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(example)
    assert tried and not failed
