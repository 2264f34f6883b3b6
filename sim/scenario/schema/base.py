"""What all tables share, and the kinds of value that keys take."""

from __future__ import annotations

from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, PlainValidator, WithJsonSchema

LONGEST_NAME = 200


def _scalar(value: object) -> float | str:
    if not isinstance(value, int | float | str):
        raise ValueError('this must be a number or an expression|Write a number in SI, or a string such as "20 mm".')
    return value


def _name(name: str) -> str:
    if not 0 < len(name) <= LONGEST_NAME or name != name.strip() or not name.isprintable() or set(name) & set("./[]*`"):
        rule = f"a name needs 1 to {LONGEST_NAME} printable characters, none of . / [ ] * ` and no space at an end"
        raise ValueError(f"{rule}|Rename it.")
    return name


def shorthand(*keys: str) -> BeforeValidator:
    """Lets a lone value stand for the table that has it under `keys`."""
    return BeforeValidator(lambda value: value if isinstance(value, dict) else dict.fromkeys(keys, value))


def _listed(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


Scalar = float | str
Quantity = Annotated[Scalar, PlainValidator(_scalar), WithJsonSchema({"type": ["number", "string"]})]
Condition = Annotated[Scalar, PlainValidator(_scalar), WithJsonSchema({"type": ["boolean", "string"]})]
Anything = Annotated[Scalar, PlainValidator(_scalar), WithJsonSchema({"type": ["number", "string", "boolean"]})]
Pair = Annotated[list[Quantity], Field(min_length=2, max_length=2)]
Between = Annotated[list[str], Field(min_length=2, max_length=2)]
OneOrTwo = Annotated[
    list[Quantity], Field(min_length=1, max_length=2), BeforeValidator(_listed, json_schema_input_type=Quantity | Pair)
]
OneOrMore = Annotated[list[str], Field(min_length=1), BeforeValidator(_listed, json_schema_input_type=str | list[str])]
Name = Annotated[str, AfterValidator(_name)]


def key(description: str, default: Any = None, **options: Any) -> Any:
    """An optional key."""
    return Field(default, description=description, **options)


def required(description: str, **options: Any) -> Any:
    return Field(description=description, **options)


def named(description: str) -> Any:
    """A table of named things."""
    return Field(default_factory=dict, description=description)


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, defer_build=True)


class Optional(Table):
    only_if: Condition | None = key("A condition on the parameters. Where it is false, this is left out.")


class Repeatable(Optional):
    count: Quantity | None = key("Makes this many, NAME[0] to NAME[count - 1], each with its own index.")
    index: str = key("The name of the index in expressions.", "i")


class Tabulated(Table):
    table: str | None = key("A CSV file, relative to the scenario file.")
    columns: Annotated[list[Quantity], Field(min_length=2, max_length=2)] | None = key(
        "The table's two columns, by name or by number from 1. Default: x and y, or else the first two."
    )
    units: Between | None = key("The units of those columns, where the header has none.")
    points: list[Pair] | None = key("The rows of a table, written in place.")
    interpolation: str | None = key("`spline` or `linear`.")
