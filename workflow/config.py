"""Read config.yaml, lay the command line's config over it, and check the result against the schema."""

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
DEFAULTS = {"output": "results", "paper_figures": True, "problems": {}, "families": {}, "studies": {}}


def load_config(path: Path, overlay: Mapping[str, Any], overlay_files: Sequence[Path] = ()) -> dict[str, Any]:
    """Each file is read here: Snakemake's own reader takes a repeated key without a word, and 010 for 8."""
    contents, option_keys = [], [*OPTION_KEYS, *_own_options(overlay, path.parent)]
    for file in (path, *overlay_files):
        with located(file.name):
            contents.append(_read(file))
            option_keys += _own_options(contents[-1], path.parent)
    schema, layers = _with_options(_SCHEMA, option_keys), []
    for file, content in zip((path, *overlay_files), contents, strict=True):
        with located(file.name):
            layers.append(_layer(content, schema))
    with located(" with ".join(file.name for file in (path, *overlay_files))):
        base, *overlays = *layers, _layer(overlay, schema)
        # If any file was written for an older version, its studies must keep their meaning.
        versions = [layer.get("version") or FORMAT_VERSION for layer in (base, *overlays)]
        changes = reduce(lambda first, second: _merged(first, second, null_removes=False), overlays)
        config = DEFAULTS | _merged(base, changes) | {"version": min(versions)}
        if error := best_match(Draft202012Validator(schema).iter_errors(config)):
            raise VemError(_message(error))
    return config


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
