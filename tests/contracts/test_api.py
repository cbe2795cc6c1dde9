"""The public API, pinned in tests/data/public_api.txt. Add lines there, but take none out."""

import dataclasses
import inspect
import re
import typing

import skrf_zim as zim
from skrf_zim.model.options import OPTION_NAMES
from support import DATA, ROOT


def arguments(function):
    signature = inspect.signature(function)
    bare = [
        parameter.replace(annotation=parameter.empty)
        for name, parameter in signature.parameters.items()
        if name != "self"
    ]
    return str(inspect.Signature(bare))


def our_classes(hint):
    if isinstance(hint, type) and hint.__module__.startswith("skrf_zim"):
        return [hint]
    return [found for inner in typing.get_args(hint) for found in our_classes(inner)]


def returned(function):
    return our_classes(inspect.signature(function).return_annotation)


def members(kind):
    own = [base for base in kind.__mro__ if base.__module__.startswith("skrf_zim")]
    return {name: value for base in own for name, value in vars(base).items() if name[0] != "_"}


def describe():
    """A line for each public name, and for each member of a class that a user can get hold of."""
    public = {name: getattr(zim, name) for name in zim.__all__ if name != "paper"}
    public |= {f"paper.{name}": getattr(zim.paper, name) for name in zim.paper.__all__}
    lines, waiting, seen = {f"synthesize(**options): {name}" for name in OPTION_NAMES}, [], set()
    for name, value in public.items():
        is_error = isinstance(value, type) and issubclass(value, Exception)
        lines.add(name + (arguments(value) if callable(value) and not is_error else ""))
        waiting += [value] if isinstance(value, type) else []
        waiting += returned(value) if inspect.isfunction(value) else []
    while waiting:
        if (kind := waiting.pop()) in seen:
            continue
        seen.add(kind)
        for field in dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ():
            lines.add(f"{kind.__name__}.{field.name}")
            waiting += our_classes(field.type)
        for name, value in members(kind).items():
            is_method = inspect.isfunction(value)
            lines.add(f"{kind.__name__}.{name}{arguments(value) if is_method else ''}")
            waiting += returned(value) if is_method else []
    return lines


def test_the_public_names_arguments_and_fields_are_pinned():
    assert describe() == set((DATA / "public_api.txt").read_text(encoding="utf-8").splitlines())


def test_nothing_else_is_exported():
    assert [name for name in dir(zim) if name[0] != "_"] == zim.__all__


def test_type_checkers_see_the_same_names():
    source = (ROOT / "skrf_zim" / "__init__.py").read_text(encoding="utf-8")
    assert sorted(re.findall(r"import ([A-Za-z]\w*) as \1$", source, re.M)) == zim.__all__


def test_every_public_name_is_documented():
    manual = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    for name in zim.__all__:
        assert re.search(rf"[`( ]{name}[`(]", manual), name
        assert getattr(zim, name).__doc__, name
