"""Write using/reference.md from the docstrings of the public names. `make reference` runs this."""

from collections.abc import Iterator
from pathlib import Path

import griffe

import roadfront

PAGE = Path(__file__).parent / "using" / "reference.md"

_OPENING = """\
# Python reference

<!-- Made from the docstrings by `make reference`. Edit those, not this page. -->

These names of `roadfront` keep working in later releases. The modules below it, and any member that
is not listed here, are private. [Python and the command line](python.md) shows the names in use.

In the signatures, an `Id` is an integer or a string, and `Json` and `Fault` are dictionaries.
"""

# The docstrings of these classes say which of their members are the library's own.
_ONLY = {"Network": {"node_count", "edge_count", "attributes", "units", "warnings"}}
_OWN = {
    "Multigraph": {"__init__", "view", "plan", "row", "others"},
    "Pricer": {"solve_within"},
}
_LINE_LENGTH = 100
_LISTS = {"parameters": "Arguments", "raises": "Raises"}


def render() -> str:
    """Return the page's text: the functions first, and then the classes."""
    package = griffe.load("roadfront", search_paths=[PAGE.parents[2]], docstring_parser="google")
    names = sorted(roadfront.__all__, key=lambda name: (name[0].isupper(), name))
    blocks = [_OPENING.rstrip(), ",\n".join(f"[`{name}`](#{name.lower()})" for name in names)]
    for name in names:
        found = package[name]
        blocks += [f"## `{name}`", *_describe(found.final_target if found.is_alias else found)]
    return "\n\n".join(blocks).replace("``", "`").replace("~~~", "```") + "\n"


def _describe(found: griffe.Object) -> Iterator[str]:
    if found.is_function:
        yield _signature(found.name, found)
        yield from _prose(found)
        return
    members = [member for member in found.members.values() if _is_public(found.name, member)]
    constructor = next((member for member in members if member.name == "__init__"), None)
    if constructor:
        yield _signature(found.name, constructor)
    if found.is_class and found.bases:
        yield "Derives from " + " and ".join(f"`{base}`" for base in found.bases) + "."
    yield from _prose(found)
    if constructor:
        yield from _prose(constructor)
    if attributes := [_attribute(found, member) for member in members if member.is_attribute]:
        yield "Attributes:\n\n" + "\n".join(attributes)
    for member in members:
        if member.is_function and member is not constructor:
            yield f"### `{found.name}.{member.name}`"
            yield from _describe(member)


def _is_public(owner: str, member: griffe.Object) -> bool:
    if owner in _ONLY:
        return member.name in _ONLY[owner]
    if member.is_alias or member.name in _OWN.get(owner, ()):
        return False
    return member.name == "__init__" or not member.name.startswith("_")


def _signature(name: str, function: griffe.Function) -> str:
    kinds, written = griffe.ParameterKind, []
    for each in function.parameters:
        if each.kind is kinds.keyword_only and not any(text[0] == "*" for text in written):
            written.append("*")
        stars = {kinds.var_positional: "*", kinds.var_keyword: "**"}.get(each.kind, "")
        default = "" if stars or each.default is None else f" = {each.default}"
        if each.name != "self":
            written.append(f"{stars}{each.name}: {each.annotation}{default}")
    returns = "" if function.name == "__init__" else f" -> {function.returns}"
    line = f"{name}({', '.join(written)}){returns}"
    if len(line) > _LINE_LENGTH:
        line = f"{name}(\n" + "".join(f"    {text},\n" for text in written) + f"){returns}"
    return f"~~~py\n{line}\n~~~"  # not `python`, which marks the blocks that the tests run


def _sections(found: griffe.Object) -> list[griffe.DocstringSection]:
    return found.docstring.parse("google", warnings=False) if found.docstring else []


def _prose(found: griffe.Object) -> Iterator[str]:
    for section in _sections(found):
        if section.kind.value == "text":
            yield section.value
        elif section.kind.value == "returns":  # griffe takes each line for a value of its own
            yield "Returns: " + " ".join(each.description for each in section.value)
        elif title := _LISTS.get(section.kind.value):
            items = [
                _item(f"`{getattr(each, 'name', '') or each.annotation}`", each.description)
                for each in section.value
            ]
            yield f"{title}:\n\n" + "\n".join(items)


def _attribute(owner: griffe.Object, member: griffe.Attribute) -> str:
    """Describe an attribute by its own docstring, or else by its line in its class's."""
    listed = {
        each.name: each.description
        for section in _sections(owner)
        if section.kind.value == "attributes"
        for each in section.value
    }
    text = member.docstring.value if member.docstring else listed.get(member.name, "")
    return _item(
        f"`{member.name}`" + (f" (`{member.annotation}`)" if member.annotation else ""), text
    )


def _item(subject: str, text: str) -> str:
    return f"- {subject}: {' '.join(text.split())}" if text else f"- {subject}"


if __name__ == "__main__":
    PAGE.write_text(render())
