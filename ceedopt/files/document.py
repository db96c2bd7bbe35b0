"""A case as one JSON document, for stores."""

from dataclasses import asdict
from typing import Any

from ceedopt.case import Case, Curve, Losses, Period, PvPlant, Unit, WindFarm
from ceedopt.errors import InputError

FORMAT = 1


def require_format(version: object, origin: str) -> None:
    """Refuse anything but a format that this release reads."""
    if isinstance(version, bool) or not isinstance(version, int) or version < 1:
        raise InputError(f"{origin}: format is {version!r}; it must be a whole number such as {FORMAT}")
    if version > FORMAT:
        raise InputError(
            f"{origin}: format {version} is newer than this ceedopt reads (format {FORMAT}); upgrade ceedopt"
        )


def case_to_document(case: Case) -> dict[str, Any]:
    """Dicts, lists, text and numbers only. `case_from_document` restores an equal case."""
    return {"format": FORMAT, **_plain(asdict(case))}


def case_from_document(document: dict[str, Any]) -> Case:
    try:
        fields = _frozen(document)
        require_format(fields.pop("format", 1), "stored case")
        fields["units"] = tuple(
            Unit(**{**unit, "curves": tuple(Curve(**curve) for curve in unit["curves"])})
            for unit in fields["units"]
        )
        for key, kind in (("periods", Period), ("pv_plants", PvPlant), ("wind_farms", WindFarm)):
            fields[key] = tuple(kind(**record) for record in fields.get(key, ()))
        if fields.get("losses") is not None:
            fields["losses"] = Losses(**fields["losses"])
        return Case(**fields)
    except InputError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"the stored case is damaged ({type(error).__name__}: {error})") from error


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    # The json module refuses numpy's integers.
    return value.item() if hasattr(value, "item") else value


def _frozen(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _frozen(item) for key, item in value.items()}
    return tuple(map(_frozen, value)) if isinstance(value, list) else value
