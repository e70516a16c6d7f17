"""Commands about tables: `check`, `examples` and `carry-totals`."""

import json
from collections.abc import Iterator
from typing import Any

import click

from cli.client import connect, server_option
from cli.sources import Id, Source, source_options


@click.command()
@source_options
@click.option("--json", "as_json", is_flag=True, help="Print the dataset as JSON.")
def check(as_json: bool, **given: Any) -> None:
    """Show how a table is understood. Nothing is fitted or stored."""
    from models.layout import Layout
    from services.reading import Upload
    from services.submission import Submission

    source = Source.given(**given)
    files = [Upload(*file) for file in source.files]
    sent = Submission(files, Layout.model_validate(source.spec["layout"]), species=source.species)
    dataset = sent.read().model_dump(mode="json")
    click.echo(json.dumps(dataset, indent=2) if as_json else "\n".join(_described(dataset)))


@click.command()
def examples() -> None:
    """List the bundled examples."""
    from services.examples import list_calculation_examples, list_examples

    for command, entries in (("fit", list_examples()), ("calculate", list_calculation_examples())):
        click.echo(f"broodline {command} --example NAME")
        for entry in entries:
            click.echo(f"  {entry.name:22}{entry.title}. {entry.shows}.")


@click.command("carry-totals")
@click.argument("fit_id", type=Id())
@source_options
@click.option("--dataset", type=Id(), help="The stored run dataset whose escapement is replaced.")
@click.option("--json", "as_json", is_flag=True, help="Print the new dataset as JSON.")
@server_option
def carry_totals(
    fit_id: str, dataset: str | None, as_json: bool, server: str | None, **given: Any
) -> None:
    """Make a run dataset from a tributaries fit's totals.

    The totals and their CVs become its escapement. Its harvests and ages come from FILEs that have
    no escapement, or from --dataset or --example.
    """
    if sum(map(bool, (given["files"], given["example"], dataset))) != 1:
        raise click.UsageError("Give one of FILE, --example NAME and --dataset ID.")
    path = f"/v1/fits/{fit_id}/run-dataset"
    with connect(server) as client:
        if given["files"]:
            made = Source.given(**given).send(client, path)
        else:
            made = client.post(path, dataset_id=dataset or Source.given(**given).keep(client)["id"])
    hint = f"\nFit it with: broodline fit --dataset {made['id']}"
    click.echo(json.dumps(made, indent=2) if as_json else "\n".join([*_described(made), hint]))


def _described(dataset: dict[str, Any]) -> Iterator[str]:
    years, layout = dataset["years"], dataset["layout"]
    yield f"A table of the kind {layout['kind']}: {len(years)} years, {years[0]}-{years[-1]}.\n"
    width = max(map(len, ["Column", *dataset["columns"]]))
    yield f"{'Column':{width}}  Years    Smallest     Largest"
    for name, cells in dataset["columns"].items():
        values = [cell for cell in cells if cell is not None]
        ends = [_number(end(values)) if values else "-" for end in (min, max)]
        yield f"{name:{width}}  {len(values):5}  {ends[0]:>10}  {ends[1]:>10}"
    if dataset["ignored"]:
        yield f"\nNot used: {', '.join(dataset['ignored'])}"
    yield "\nThe layout, which can be edited and given as --spec:"
    yield _spec_text(layout)
    if dataset["warnings"]:
        yield ""
        yield from (f"Warning: {warning}" for warning in dataset["warnings"])


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def _spec_text(layout: dict[str, Any]) -> str:
    """One line for each fishery, count or sample, without the settings that are at default."""
    from models.layout import Layout

    brief = Layout.model_validate(layout).model_dump(mode="json", exclude_defaults=True)
    entries = []
    for key, value in brief.items():
        text = json.dumps(value, ensure_ascii=False)
        if isinstance(value, list) and len(value) > 1:
            items = (json.dumps(item, ensure_ascii=False) for item in value)
            text = "[\n    " + ",\n    ".join(items) + "]"
        entries.append(f'  "{key}": {text}')
    return '{"layout": {\n' + ",\n".join(entries) + "}}"
