"""Help that fits a screen: examples first, then the usual options. ``--help-all`` has every option."""

import functools
import inspect
import re
from collections.abc import Callable, Iterator
from typing import Annotated, Any, NamedTuple

import typer
from typer.core import TyperCommand

from jara_core.cli.options import keyword, with_parameters
from jara_core.present.terminal import wrapped


class Guide(NamedTuple):
    """What the short help says of a command. Without ``usual`` options, it lists them all."""

    examples: tuple[str, ...]
    usual: str = ""


_COUNTS = "counts.csv --model census --generation-length 9"
_FITTING = "--model --generation-length --se"
# The commands, under the headings and in the order in which ``jara --help`` lists them.
GROUPS = {
    "Start here": {
        "app": Guide(("",)),
        "examples": Guide(("", "download")),
        "notebooks": Guide(("", "my-course --copy-only")),
    },
    "Assess a species": {
        "inspect": Guide(
            ("counts.xlsx", 'counts.xlsx --sheet Nests --species "Sterna hirundo"'),
            "--se --species --sheet --year-column --site-columns --columns --effort --missing",
        ),
        "assess": Guide(
            (
                "--example seabird",
                _COUNTS,
                "trawls.csv --se errors.csv --model relative --generation-length 12",
            ),
            f"{_FITTING} --basis --mature-factor --continuing-decline --fluctuation --assessor-reason --out",
        ),
        "criteria": Guide(
            ("--example seabird", f"{_COUNTS} --basis b --mature-factor 2"),
            f"{_FITTING} --basis --mature-factor --criterion --previous-listing --sis",
        ),
        "reduction": Guide(
            ("estimates.csv --generation-length 20 --pattern exponential",),
            "--generation-length --pattern --assessment-year --basis --out",
        ),
        "generation-length": Guide(("life-table.csv", "--first-breeding 4 --adult-mortality 0.125")),
        "regions": Guide(
            (
                "regions.csv --basis b",
                "regions.csv --weighting area",
                'counts.csv --generation-length 9 --group "North=A,B" --group "South=C,D"',
            ),
            "--group --generation-length --weighting --basis --mature-factor --sis --out",
        ),
        "breakdown": Guide(
            ("--example seabird", f'{_COUNTS} --group "West=A,B"'),
            "--model --generation-length --group --out",
        ),
    },
    "Check the answer": {
        "diagnose": Guide(
            ("--example surveys", f"{_COUNTS} --checks runs,loo"), f"{_FITTING} --checks --out"
        ),
        "sensitivity": Guide(("--example seabird", f"{_COUNTS} --vary series"), f"{_FITTING} --vary --out"),
        "generations": Guide(
            ("--example surveys", f"{_COUNTS} --lengths 6,9,12"), f"{_FITTING} --lengths --out"
        ),
        "retrospective": Guide(("--example surveys", f"{_COUNTS} --peels 8"), f"{_FITTING} --peels --out"),
        "compare": Guide(
            ("--example short", "--example seabird --against growth=autocorrelated"),
            f"{_FITTING} --against --out",
        ),
    },
    "Write a report": {
        "dossier": Guide(
            ("--example seabird --out seabird", f"{_COUNTS} --out my-species"),
            f"--out {_FITTING} --scientific-name --assessor --credit --basis",
        ),
        "verify": Guide(("my-species",)),
        "template": Guide(("assessment my-template.ipynb",)),
    },
    "Assess a group of species": {
        "batch": Guide(
            (
                "species.csv --out group",
                "counts.csv --generation-lengths lengths.csv --model census --out group",
            ),
            "--out --generation-lengths --model --summary-only",
        ),
        "indicator": Guide(("group", "categories.csv --out index")),
    },
    "Recovery, surveys and simulation": {
        "goals": Guide(
            ("--example recovering --baseline 1970-1974", "index.csv --against goals.json"),
            "--baseline --goal-year --target --save --against --out",
        ),
        "survey": Guide(
            ("--example --save songbird.nc", "counts.csv --areas areas.csv --save result.nc"),
            "--areas --species --save --region --index --out",
        ),
        "simulate": Guide(
            ("", "--replicates 1000 --observation-error 0.3"),
            "--replicates --years --observation-error --seed --out",
        ),
    },
}
GUIDES = {name: guide for guides in GROUPS.values() for name, guide in guides.items()}
# An option is summed up by the first sentence of its help, unless that would not be enough to use it.
_BRIEF = {
    "--model": "census if the columns add up to the population, as colonies do. relative if each measures the whole.",
    "--generation-length": "The mean age of parents, in years.",
    "--basis": "The letters a to e for your kind of evidence, as bd.",
    "--mature-factor": "Mature individuals for each unit counted, as 2 for pairs. Criteria C and D need it.",
    "--criterion": "A1 if the causes of decline are understood, reversible and have ceased. Otherwise A2.",
    "--continuing-decline": "yes carries a fall beyond the data, and no keeps those years level.",
    "--fluctuation": "yes if the rises and falls are natural, or no.",
    "--assessor-reason": "Why you gave either of those, in a sentence.",
    "--pattern": "How numbers changed around the estimates: exponential, linear or none. There are more patterns.",
    "--weighting": "Weight each region by its abundance (the default) or by its area.",
    "--summary-only": "Write the tables and the index page, but no dossiers. This is much quicker.",
    "--index": "full keeps each year's ups and downs, and smooth leaves them out.",
}
_EVERYTHING, _COLUMN = "jara.help-all", 24


class Command(TyperCommand):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        if ctx.meta.get(_EVERYTHING):
            super().format_help(ctx, formatter)
        else:
            formatter.write("\n".join(self._short_help(ctx)))

    def _short_help(self, context: Any) -> Iterator[str]:
        guide, path = GUIDES[str(self.name)], context.command_path
        yield from (
            wrapped(" ".join(part.split())) + "\n" for part in inspect.cleandoc(self.help or "").split("\n\n")
        )
        yield "Examples:"
        yield from (f"  {path} {example}".rstrip() for example in guide.examples)
        yield f"\nUsage: {path} {' '.join(self.collect_usage_pieces(context))}"
        options = {item.opts[0]: item for item in self.params if item.opts[0].startswith("--")}
        del options["--help-all"]
        for item in self.params:
            if not item.opts[0].startswith("--"):
                yield _row(item.metavar or str(item.name).upper(), getattr(item, "help", ""))
        shown = guide.usual.split() or list(options)
        for flag in shown:
            first = re.split(r"(?<=\.) (?=[A-Za-z])", getattr(options[flag], "help", ""))[0]
            yield _row(flag, _BRIEF.get(flag, first))
        if more := len(options) - len(shown):
            yield f"\nThere are {more} more options. To see them all: {path} --help-all"


def _row(name: str, text: str) -> str:
    return wrapped(text, f"  {name} ".ljust(_COLUMN))


def _show_everything(context: typer.Context, asked: bool) -> None:
    if asked:
        context.meta[_EVERYTHING] = True
        typer.echo(context.get_help())
        raise typer.Exit


_HelpAll = Annotated[
    bool,
    typer.Option(
        "--help-all", metavar="", callback=_show_everything, is_eager=True, help="Show every option."
    ),
]


def add_commands(program: typer.Typer, commands: dict[str, Callable[..., object] | typer.Typer]) -> None:
    """Add each command under its heading, with its short help and ``--help-all``."""
    heading_of = {name: heading for heading, guides in GROUPS.items() for name in guides}
    for name in sorted(commands, key=list(GUIDES).index):
        command = commands[name]
        if isinstance(command, typer.Typer):
            program.add_typer(command, name=name, rich_help_panel=heading_of[name])
        else:
            program.command(name, cls=Command, rich_help_panel=heading_of[name])(_with_help_all(command))


def _with_help_all(command: Callable[..., object]) -> Callable[..., None]:
    @functools.wraps(command)
    def run(*, help_all: bool, **given: Any) -> None:
        command(**given)

    flag = keyword("help_all", _HelpAll, False)
    return with_parameters(run, [*inspect.signature(command).parameters.values(), flag])
