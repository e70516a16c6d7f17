"""`python -m benchmarks [PART...]` measures, and rewrites the tables of docs/performance.md."""

import click

from benchmarks import closed_loop, fits, latency, scaling, season
from benchmarks.pages import publish

PARTS = {
    "peers": fits.against_peers,
    "examples": fits.examples,
    "season": season.season,
    "years": scaling.years,
    "memory": season.memory,
    "latency": latency.answers,
    "closed-loop": closed_loop.cost,
}


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
def main(parts: tuple[str, ...]) -> None:
    """Run these benchmarks, or all of them. Nothing else should be running."""
    for name in parts or PARTS:
        publish("performance.md", name, PARTS[name]())


if __name__ == "__main__":
    main()
