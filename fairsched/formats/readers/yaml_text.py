"""YAML, read with JSON's types: `19:00`, `007`, `no` and `2027-01-04` stay the texts that they look like."""

import re
from typing import Any

import yaml

from fairsched.core.errors import RequestError, show
from fairsched.core.limits import PREFIX, limits
from fairsched.formats.readers.sources import Source

_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_MOST_VALUES_FROM_ALIASES = 500_000
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_FLAG_FIELDS = ("required", "allow_overlap", "personal_plans")
_FLAG_WORDS = {"yes": True, "on": True, "no": False, "off": False}
_INTEGER = re.compile(r"[-+]?(0|[1-9][0-9]{0,37})")
_FLOAT = re.compile(r"[-+]?(\.[0-9]+|(0|[1-9][0-9]*)(\.[0-9]*)?(?=[eE])|(0|[1-9][0-9]*)\.[0-9]*)([eE][-+]?[0-9]+)?")


def load_yaml(source: Source) -> Any:
    """The file's one document."""
    text = source.text.replace(":\N{NO-BREAK SPACE}", ": ")
    try:
        _check_size(text)
        node = yaml.compose(text, _Loader)
        return node and _value(node)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        where = f"line {mark.line + 1}, column {mark.column + 1}: " if mark else ""
        tabbed = mark and "\t" in "".join(text.split("\n")[mark.line : mark.line + 1])
        hint = "; indent with spaces, not tabs" if tabbed else ""
        raise source.error(f"{where}not valid YAML: {error.problem}{hint}") from None
    except yaml.YAMLError as error:
        raise source.error(f"not valid YAML: {' '.join(str(error).split())}") from None
    except RequestError as error:
        raise source.error(str(error)) from None


def _check_size(text: str) -> None:
    """Count the values and the levels that aliases stand for, without expanding them."""
    anchors: dict[str, tuple[int, int]] = {}
    opened: list[tuple[str | None, int]] = []
    heights, values, repeated, most_levels = [0], 0, 0, limits().max_depth
    for event in yaml.parse(text, _Loader):
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in anchors:
                raise RequestError(f"the alias *{event.anchor} has no finished anchor before it")
            size, height = anchors[event.anchor]
            values, repeated, heights[-1] = values + size, repeated + size, max(heights[-1], height)
        elif isinstance(event, yaml.ScalarEvent):
            size = 1 + len(event.value) // 100
            values += size
            anchors[event.anchor or ""] = (size, 0)
        elif isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, values))
            heights.append(0)
            values += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            (anchor, before), height = opened.pop(), heights.pop() + 1
            anchors[anchor or ""], heights[-1] = (values - before, height), max(heights[-1], height)
        if repeated > _MOST_VALUES_FROM_ALIASES:
            raise RequestError(f"its aliases expand to over the limit of {_MOST_VALUES_FROM_ALIASES:,} values")
        if len(opened) + heights[-1] > most_levels:
            raise RequestError(f"the nesting depth is over the limit of {most_levels} ({PREFIX}MAX_DEPTH)")


def _value(node: yaml.Node, field: str = "") -> Any:
    """A node as plain values. Each alias becomes a copy, so that adding to one person adds to no other."""
    if isinstance(node, yaml.SequenceNode):
        return [_value(item) for item in node.value]
    if isinstance(node, yaml.MappingNode):
        return _mapping(node)
    if node.tag not in ("tag:yaml.org,2002:str", "tag:yaml.org,2002:int", "tag:yaml.org,2002:float"):
        raise RequestError(f"line {node.start_mark.line + 1}: the tag {show(node.tag)} has no meaning here")
    text, word = node.value, node.value.lower()
    if getattr(node, "style", None) or (field == "name" and text and word not in _WORDS):
        return text
    if word in _WORDS:
        return _WORDS[word]
    if field in _FLAG_FIELDS:
        return _FLAG_WORDS.get(word, text)
    if _INTEGER.fullmatch(text):
        return int(text)
    return float(text) if field != "id" and _FLOAT.fullmatch(text) else text


def _mapping(node: yaml.MappingNode) -> dict[str, Any]:
    inherited: dict[str, Any] = {}
    own: dict[str, Any] = {}
    for key, value in node.value:
        line = key.start_mark.line + 1
        if not isinstance(key, yaml.ScalarNode):
            raise RequestError(f"line {line}: a key has to be a text")
        if key.value in own:
            raise RequestError(f"line {line}: the key {show(key.value)} is given twice")
        if key.value != "<<" or key.style:
            own[key.value] = _value(value, key.value)
            continue
        for parent in value.value if isinstance(value, yaml.SequenceNode) else [value]:
            if not isinstance(parent, yaml.MappingNode):
                raise RequestError(f"line {line}: << takes a mapping, or a list of them")
            inherited = _mapping(parent) | inherited
    return inherited | own
