"""Lists what a program can reach. At a release: python tests/surface.py > tests/stored/NAME.json"""

import dataclasses
import inspect
import json

import beamfront as bf
from beamfront.cli import _parser


def parameters(function):
    try:
        found = inspect.signature(function).parameters.values()
    except ValueError:
        return []
    return [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in found]


def members(name, owner):
    yield name, parameters(owner) if callable(owner) else []
    if inspect.ismodule(owner):
        for member in owner.__all__:
            yield from members(f"{name}.{member}", getattr(owner, member))
    elif inspect.isclass(owner) and not issubclass(owner, BaseException):
        fields = dataclasses.fields(owner) if dataclasses.is_dataclass(owner) else ()
        for member in {*dir(owner), *(field.name for field in fields)}:
            value = getattr(owner, member, None)
            if not member.startswith("_"):
                yield f"{name}.{member}", parameters(value) if inspect.isfunction(value) else []


def python_names():
    names = dict(members("bf", bf))
    array = bf.Array([0, 0.5])
    problem = bf.Synthesis(bf.ThinnedLinear(6), bf.PeakSidelobe())
    returned = {
        "Synthesis()": problem,
        "at_most()": bf.Beamwidth().at_most(1),
        "tolerance()": bf.tolerance(array, trials=1),
        "compare()": bf.compare(problem, [bf.algorithms.NSGA2(generations=0)], runs=1),
    }
    for name, value in returned.items():
        names |= {f"{name}.{member}": [] for member in dir(value) if not member.startswith("_")}
    return names


def flags():
    commands = _parser()._subparsers._group_actions[0].choices
    return {
        name: sorted(flag for action in parser._actions for flag in action.option_strings)
        for name, parser in commands.items()
    }


if __name__ == "__main__":
    print('{"names": {')
    rows = sorted(python_names().items())
    print(",\n".join(f"{json.dumps(name)}: {json.dumps(row)}" for name, row in rows))
    print(f'}},\n"flags": {json.dumps(flags())},\n"cases": {json.dumps(bf.cases.names())}}}')
