"""`bench portfolio`."""

from pathlib import Path

import click


@click.command("portfolio")
@click.argument("run", type=click.Path(path_type=Path))
@click.option(
    "--cost", metavar="COLUMN", help="What to compare: any column.  [default: the suite's first, or time]"
)
@click.option("--algorithms", multiple=True, metavar="A,B", help="Names or globs of the algorithms to keep.")
@click.option("--problems", multiple=True, metavar="A,B", help="Names or globs of the problems to keep.")
@click.option("--fail-at", type=float, metavar="COST", help="A cost at or above this is a failure.")
@click.option(
    "--share", type=float, multiple=True, help="The share of each problem's starts that a set must serve."
)
@click.option("--size", type=int, multiple=True, help="Also find the best set of this many methods.")
@click.option(
    "--cores", type=int, multiple=True, help="A number of cores to predict for (default 1, 2, 4, …)."
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON, with every score and every problem.")
def command(
    run: Path,
    cost: str | None,
    algorithms: tuple[str, ...],
    problems: tuple[str, ...],
    fail_at: float | None,
    share: tuple[float, ...],
    size: tuple[int, ...],
    cores: tuple[int, ...],
    as_json: bool,
) -> None:
    """Find which algorithms to run side by side, and what more cores would bring.

    RUN is a run of any suite, or a table that bench profile reads. Algorithms that differ only in start= or seed=
    count as one method from several starts.
    """
    from ...reports.portfolio import portfolio_json, print_portfolio, summarize
    from ...results.analysis.portfolio import read_portfolio

    def names(texts: tuple[str, ...]) -> list[str]:
        return [name.strip() for text in texts for name in text.split(",") if name.strip()]

    portfolio = read_portfolio(
        run, cost=cost, fail_at=fail_at, algorithms=names(algorithms), problems=names(problems)
    )
    summary = summarize(portfolio, share, size, cores)
    if as_json:
        click.echo(portfolio_json(summary))
    else:
        print_portfolio(summary)
