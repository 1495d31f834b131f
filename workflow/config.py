"""Read config.yaml, lay the command line's config over it, and check the result against the schema."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from jsonschema import Draft202012Validator
from jsonschema.exceptions import ValidationError, best_match

from vemcore import options
from vemcore.case import check_version
from vemcore.errors import VemError, choose, finite_number, known_keys, located, shown
from vemcore.yaml_files import read_yaml

FORMAT_VERSION = options.NEWEST_VERSION
OPTION_KEYS = [key for key in options.KEYS if key not in ("k", "method")]
DEFAULTS = {"output": "results", "paper_figures": True, "problems": {}, "families": {}, "studies": {}}


def load_config(path: Path, overlay: Mapping[str, Any]) -> dict[str, Any]:
    """Snakemake's own reader takes a repeated key without a word, and fails on UTF-16."""
    schema = _with_options(read_yaml(Path(__file__).with_name("schema.yaml")))
    with located(path.name):
        given = read_yaml(path)
        if not isinstance(given, dict):
            raise VemError(f"expected keys such as `problems` and `studies`, not {shown(given)}")
        for layer in (given, overlay):  # before a newer version's keys are called unknown
            check_version(layer.get("version", 1), FORMAT_VERSION)
        layers = [_normalised(layer, schema, "") for layer in (given, overlay)]
        # If either file was written for an older version, its studies must keep their meaning.
        version = min(check_version(layer.get("version") or FORMAT_VERSION, FORMAT_VERSION) for layer in layers)
        config = DEFAULTS | _merged(*layers) | {"version": version}
        if error := best_match(Draft202012Validator(schema).iter_errors(config)):
            raise VemError(_message(error))
    return config


def _with_options(schema: Any) -> Any:
    if not isinstance(schema, dict):
        return schema
    result = {key: _with_options(value) for key, value in schema.items()}
    if result.pop("x-options", False):
        result["properties"] |= {key: {} for key in OPTION_KEYS}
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
            return options.truth_value("the value", value)
        if "number" in types or "integer" in types:
            number = finite_number("the value", value)
            return int(number) if "integer" in types and number.is_integer() else number
    return str(value) if "string" in types and isinstance(value, int | float) else value


def _merged(base: Any, overlay: Any) -> Any:
    """Mappings merge and all else is replaced. An overlay's null removes the key."""
    if not (isinstance(base, dict) and isinstance(overlay, dict)):
        return overlay
    result = dict(base)
    for key, value in overlay.items():
        if value is None:
            result.pop(key, None)
        else:
            result[key] = _merged(result.get(key), value)
    return result


def _message(error: ValidationError) -> str:
    place = ".".join(map(str, error.absolute_path)) or "at the top"
    if error.instance is None:
        return f"{place} has no value; write {{}} for an empty mapping"
    if error.validator == "pattern":
        rule = "hold no { or }" if place == "output" else "be one line that starts with none of = + - @"
        return f"{place}: {shown(error.instance)} must {rule}"
    return f"{place}: {error.message[:300]}"
