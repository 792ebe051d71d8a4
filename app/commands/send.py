"""`slotwise send`: a problem file goes to a running service, which solves and publishes it."""

import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.console import Console

from app.commands.solve_display import progress_bar, show_summary
from app.infra.errors import Conflict, Invalid
from app.scheduling.model.reading import read_problem, starting_at, validated
from app.scheduling.plan import AlgorithmName, Options, Plan, Progress

if TYPE_CHECKING:
    from app.commands.client import Client

Url = Annotated[str, typer.Option(envvar="SLOTWISE_URL", help="Where the service is.")]
ApiKey = Annotated[str | None, typer.Option(envvar="SLOTWISE_API_KEY", help="An API key.", show_default=False)]
LOCAL_URL = "http://127.0.0.1:8000"
_DEFAULTS = Options()


def send(
    problem_file: Annotated[Path, typer.Argument(metavar="PROBLEM.json", help="A problem file.")],
    url: Url = LOCAL_URL,
    key: ApiKey = None,
    algorithm: Annotated[AlgorithmName, typer.Option(help="How to solve it.")] = _DEFAULTS.algorithm,
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="Wall time.")] = _DEFAULTS.time_limit,
    seed: Annotated[int, typer.Option(metavar="N", help="Seed of the random choices.")] = _DEFAULTS.seed,
    publish: Annotated[bool, typer.Option(help="Make the plan live.")] = True,
    wait: Annotated[bool, typer.Option(help="Follow the job to its end.")] = True,
    replace: Annotated[bool, typer.Option("--replace", help="Overwrite slots and orders that differ.")] = False,
) -> None:
    """Send a problem file to a running service, and have it solved there."""
    from app.commands.client import Client

    options = validated(Options, {"algorithm": algorithm, "time_limit": time_limit, "seed": seed})
    try:
        problem = read_problem(problem_file.read_bytes())
    except OSError as error:
        raise Invalid(str(error.strerror), field=str(problem_file)) from None
    client = Client(url, key)
    try:
        client.load(starting_at(problem, time.time()), replace=replace)
    except Conflict as error:
        hint = "; --replace overwrites it" if error.message.endswith("other content") else ""
        raise Conflict(error.message + hint, field=error.field) from None
    request = problem.model_dump(mode="json", include={"horizon", "objective", "revenue_target"})
    request |= options.model_dump(mode="json", exclude_unset=True) | {"publish": publish}
    job = client.call("POST", f"/v1/sites/{problem.site.id}/jobs", request)
    typer.echo(f"Submitted {job['id']}.")
    if wait:
        plan_id, plan = watch(client, job, options)
        show_summary(Console(), problem, plan)
        typer.echo(f"{'Published' if publish else 'Stored'} as {url.rstrip('/')}/v1/plans/{plan_id}")


def watch(client: "Client", job: dict[str, Any], options: Options) -> tuple[str, Plan]:
    """Shows the job's progress until it has a plan."""
    console = Console(stderr=True)
    shown_notes = {None}
    with progress_bar(console, options) as on_progress:

        def on_poll(job: dict[str, Any]) -> None:
            on_progress(Progress(**job["progress"]))
            if job["note"] not in shown_notes:
                shown_notes.add(job["note"])
                console.print(job["note"], markup=False)

        plan_id = client.wait_for(job, on_poll)["plan_id"]
    stored = client.call("GET", f"/v1/plans/{plan_id}")
    return plan_id, Plan(**{name: value for name, value in stored.items() if name in Plan.model_fields})
