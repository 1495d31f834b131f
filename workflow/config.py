"""Read config.yaml with the files that it includes, lay the command line's config over it, and check the result."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import reduce
from itertools import chain
from pathlib import Path
from typing import Any

from jsonschema import Draft202012Validator
from jsonschema.exceptions import ValidationError, best_match
from snakemake.common.configfile import load_configfile

from vemcore import VemError
from vemcore.toolkit.inputs import (
    OWN_KEYS,
    check_version,
    choose,
    choosing,
    find_name,
    finite_number,
    is_reference,
    known_keys,
    located,
    read_yaml,
    relative_path,
    shown,
    truth_value,
    with_plugins,
)

FORMAT_VERSION = choosing.NEWEST_VERSION
OPTION_KEYS = [key for key in choosing.KEYS if key not in ("k", "method")]
_SCHEMA = read_yaml(Path(__file__).with_name("schema.yaml"))
# A study's other keys are arguments of `solve`, `adapt` or `evolve`.
STUDY_KEYS = _SCHEMA["properties"]["studies"]["additionalProperties"]["properties"].keys() - set(
    chain(*OWN_KEYS.values())
)
_NAMED = ("problems", "families", "studies")  # what an included file may hold
DEFAULTS = {"output": "results", "paper_figures": True, "problems": {}, "families": {}, "studies": {}}


def load_config(path: Path, overlay: Mapping[str, Any], overlay_files: Sequence[Path] = ()) -> dict[str, Any]:
    """Each file is read here: Snakemake's own reader takes a repeated key without a word, and 010 for 8.

    The result has one more key, `origins`: the included file that each problem, family and study is from.
    """
    files, contents = [path, *overlay_files], []
    for file in files:
        with located(file.name):
            contents.append(_read(file))
    included = _included([*contents, overlay], path.parent)
    option_keys = [*OPTION_KEYS, *_own_options([overlay, *contents, *included.values()], path.parent)]
    schema, layers = _with_options(_SCHEMA, option_keys), []
    for name, content in [*included.items(), *zip((file.name for file in files), contents, strict=True)]:
        with located(name):
            layers.append(_layer(content, schema))
    with located(" with ".join(file.name for file in files)):
        layers.append(_layer(overlay, schema))
        # If any file was written for an older version, its studies must keep their meaning.
        version = min(layer.get("version") or FORMAT_VERSION for layer in layers)
        base, *overlays = layers[len(included) :]
        base, origins = _with_included(base, dict(zip(included, layers, strict=False)))
        changes = reduce(lambda first, second: _merged(first, second, null_removes=False), overlays)
        config = DEFAULTS | _merged(base, changes) | {"version": version}
        if error := best_match(Draft202012Validator(schema).iter_errors(config)):
            raise VemError(_message(error))
    return config | {"origins": origins}


def _included(contents: list[Any], folder: Path) -> dict[str, Any]:
    """What is in each file of the last `include` that is given. They are named from the config's folder."""
    given = [
        item for own in contents if isinstance(own, Mapping) for key, item in own.items() if find_name(key, ["include"])
    ]
    names, found = _normalised(given[-1] if given else None, _SCHEMA["properties"]["include"], "include"), {}
    for name in map(str, names or []):
        with located(f"include: {name}"):
            found[name] = known_keys(_read(relative_path(name, folder)), ["version", *_NAMED])
    return found


def _with_included(
    base: dict[str, Any], included: Mapping[str, Any]
) -> tuple[dict[str, Any], dict[tuple[str, str], str]]:
    """An entry of the config itself hides an included one of the same name. Two included files may not share one."""
    base, origins = dict(base), dict[tuple[str, str], str]()
    for section in _NAMED if included else ():
        own = base.get(section) or {}
        base[section] = dict(own)
        for file, layer in included.items():
            for name, entry in (layer.get(section) or {}).items():
                if (section, name) in origins:
                    raise VemError(f"{section}.{name} is in both {origins[section, name]} and {file}")
                if name not in own:
                    base[section][name], origins[section, name] = entry, file
    return base, origins


def _read(file: Path) -> Any:
    is_template = file.is_file() and b"__use_yte__" in file.read_bytes()  # which only Snakemake can expand
    return load_configfile(file) if is_template else read_yaml(file)


def _layer(given: Any, schema: Mapping[str, Any]) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        raise VemError(f"expected keys such as `problems` and `studies`, not {shown(given)}")
    check_version(given.get("version", 1), FORMAT_VERSION)  # before a newer version's keys are called unknown
    layer = _normalised(given, schema, "")
    check_version(layer.get("version") or 1, FORMAT_VERSION)
    return layer


def _own_options(content: Any, folder: Path, lists_methods: bool = False) -> list[str]:
    """The names of the options of each of the user's methods that a config names."""
    if isinstance(content, Mapping):
        parts = [_own_options(item, folder, bool(find_name(key, ["methods"]))) for key, item in content.items()]
    elif isinstance(content, list):
        parts = [_own_options(item, folder, lists_methods) for item in content]
    elif lists_methods and is_reference(content):
        with suppress(VemError):  # the plan reports it, if the study is not removed by an overlay
            return list(with_plugins({"method": content}, folder)["method"].options)
        return []
    else:
        return []
    return [name for part in parts for name in part]


def _with_options(schema: Any, keys: list[str]) -> Any:
    if not isinstance(schema, dict):
        return schema
    result = {key: _with_options(value, keys) for key, value in schema.items()}
    if result.pop("x-options", False):
        result["properties"] = {key: {} for key in keys} | result["properties"]
    return result


def _normalised(value: Any, schema: Mapping[str, Any], place: str) -> Any:
    """The value as the schema spells it: letter case, numbers that came as text, one item for a list."""
    types = [schema["type"]] if isinstance(schema.get("type"), str) else schema.get("type", [])
    if value is None:
        return None
    if isinstance(value, Mapping):
        value = {str(key): item for key, item in value.items()}
        known, others = schema.get("properties", {}), schema.get("additionalProperties", {})
        if others is False:
            with located(place or "at the top"):
                value = known_keys(value, known)
        return {
            key: _normalised(item, known.get(key, others), f"{place}.{key}".lstrip(".")) for key, item in value.items()
        }
    if "array" in types:
        items = value if isinstance(value, list | tuple) else [value]
        return [_normalised(item, schema.get("items", {}), place) for item in items]
    with located(place):
        if "enum" in schema:
            return choose("value", value, schema["enum"])
        if "boolean" in types:
            return truth_value("the value", value)
        if "number" in types or "integer" in types:
            number = finite_number("the value", value)
            return int(number) if "integer" in types and number.is_integer() else number
    return str(value) if "string" in types and isinstance(value, int | float) else value


def _merged(base: Any, overlay: Any, null_removes: bool = True) -> Any:
    """Mappings merge and all else is replaced. An overlay's null removes the key."""
    if not (isinstance(base, dict) and isinstance(overlay, dict)):
        return overlay
    result = dict(base)
    for key, value in overlay.items():
        if value is None and null_removes:
            result.pop(key, None)
        else:
            result[key] = _merged(result.get(key), value, null_removes)
    return result


def _message(error: ValidationError) -> str:
    place = ".".join(map(str, error.absolute_path)) or "at the top"
    if error.instance is None:
        return f"{place} has no value; write {{}} for an empty mapping"
    if error.validator == "pattern":
        rule = "hold no { or }" if place == "output" else "be one line that starts with none of = + - @"
        return f"{place}: {shown(error.instance)} must {rule}"
    return f"{place}: {error.message[:300]}"
