"""Read YAML as people type it, and refuse what YAML would quietly misread."""

import re
from pathlib import Path
from typing import Any

import yaml

from vemcore.support.errors import VemError, shown, whole_number
from vemcore.support.files import PathLike, decode, read_bytes

MAX_BYTES = 2**20
MAX_VALUES = 100_000
MAX_DEPTH = 20


class _Loader(yaml.SafeLoader):
    """Numbers are decimal, as in YAML 1.2: `1e-7` is a number, `010` is ten and `1:30` is text."""

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and key.tag != "tag:yaml.org,2002:merge":
                if key.value in seen:
                    raise VemError(f"line {key.start_mark.line + 1}: the key {shown(key.value)} is given twice")
                seen.add(key.value)
                key.tag = "tag:yaml.org,2002:str"  # a boundary may be called `on`, or 3
        return super().construct_mapping(node, deep)


_REPLACED = [f"tag:yaml.org,2002:{kind}" for kind in ("int", "float", "timestamp", "value")]
_Loader.yaml_implicit_resolvers = {
    first: [rule for rule in rules if rule[0] not in _REPLACED]
    for first, rules in yaml.SafeLoader.yaml_implicit_resolvers.items()
}
_Loader.add_implicit_resolver(_REPLACED[0], re.compile(r"[-+]?[0-9]{1,18}$"), list("-+0123456789"))
_Loader.add_implicit_resolver(
    _REPLACED[1], re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?$"), list("-+.0123456789")
)
_Loader.add_constructor(_REPLACED[0], lambda _, node: int(node.value))


def read_yaml(path: PathLike) -> Any:
    text = decode(read_bytes(path, MAX_BYTES))
    if Path(path).suffix.lower() == ".json":
        text = text.replace("\t", " ")  # JSON is YAML but for its tabs, which stand only between values
    try:
        content = yaml.load(re.sub(r"[ \t]+$", "", text, flags=re.MULTILINE), _Loader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else "?"
        hint = "; indent with spaces, not tabs" if "'\\t'" in str(error.problem) else ""
        raise VemError(f"line {line}: this is not valid YAML: {error.problem}{hint}") from None
    except RecursionError:
        raise VemError(f"the file is nested deeper than the limit of {MAX_DEPTH}") from None
    except VemError:
        raise
    except (yaml.YAMLError, ValueError) as error:
        raise VemError(f"this is not valid YAML: {' '.join(str(error).split())}") from None
    _check_size(content)
    return content


def check_version(version: Any, newest: int) -> int:
    if (number := whole_number("version", version, 1, 10**6)) > newest:
        raise VemError(f"format version {version} needs a newer vemcore; this one reads version {newest}")
    return number


def _check_size(content: Any) -> None:
    """Aliases can make a short file stand for a huge or endless structure."""
    level, total = [content], 0
    for _ in range(MAX_DEPTH):
        holders = [item.values() if isinstance(item, dict) else item for item in level if isinstance(item, dict | list)]
        total += sum(map(len, holders))
        if total > MAX_VALUES:
            raise VemError(f"the file holds more than the limit of {MAX_VALUES:,} values")
        level = [item for holder in holders for item in holder]
    if level:
        raise VemError(f"the file is nested deeper than the limit of {MAX_DEPTH}")
