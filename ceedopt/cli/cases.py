"""`ceedopt cases`."""

from ceedopt.cli.options import JsonFlag
from ceedopt.cli.output import print_json, print_table, print_wrapped


def cases(as_json: JsonFlag = False) -> None:
    """List the bundled cases."""
    from ceedopt.files.load import bundled_names, load_case, summarise

    rows = [summarise(load_case(name)) for name in bundled_names()]
    if as_json:
        print_json(rows)
        return
    print_table(
        ("case", "features", "units", "periods", "peak MW"),
        (
            (
                row["case"],
                row["features"],
                str(row["units"]),
                str(row["periods"]),
                f"{row['peak_demand_mw']:g}",
            )
            for row in rows
        ),
        text_columns=2,
    )
    print()
    print_wrapped(
        "The CEC 2011 functions, cec2011_1 to cec2011_7, are no cases; `ceedopt show cec2011` lists them."
    )
