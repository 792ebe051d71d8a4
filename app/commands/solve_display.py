"""What `slotwise solve` shows. Every string is given to Rich as `Text`, so that none is read as markup."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich import progress as bars
from rich.console import Console
from rich.table import Table
from rich.text import Text

from app.scheduling.model.wording import amount, counted, figure
from app.scheduling.plan import Options, Plan, Progress, Shortfall
from app.scheduling.problem import Problem

_MOST_LISTED = 8
_COMPILING = "Compiling this algorithm's kernels. This happens once after an install, outside the time limit."
_STATUS_STYLE = {"optimal": "bold green", "feasible": "bold", "compromise": "bold yellow"}


@contextmanager
def progress_bar(console: Console, options: Options) -> Iterator[Callable[[Progress], None]]:
    columns = bars.SpinnerColumn(), bars.BarColumn(), bars.TextColumn("{task.description}", markup=False)
    with bars.Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("starting", total=options.time_limit)
        has_explained = False

        def show(progress: Progress) -> None:
            nonlocal has_explained
            if progress.compiling and not has_explained:
                has_explained = True
                console.print(Text(_COMPILING), soft_wrap=True)
            bar.update(task, completed=progress.seconds, description=_state(progress))

        yield show


def show_summary(console: Console, problem: Problem, plan: Plan) -> None:
    table = Table.grid(padding=(0, 2))
    table.add_column(style="dim", no_wrap=True)
    table.add_column(overflow="fold")
    table.add_row("Status", Text(plan.status, _STATUS_STYLE[plan.status]))
    for name, text in _facts(problem, plan):
        table.add_row(name, Text(text))
    console.print(table)
    _list(console, "Promises that fall short", [_short(shortfall) for shortfall in plan.shortfalls])
    _list(console, "Not evenly paced", [f"{each.order}, line {each.line}" for each in plan.unpaced or ()])
    _list(console, "Left out", [f"{order.id}: {order.reason}" for order in plan.orders if not order.accepted])
    _list(console, "Warnings", plan.warnings)


def _state(progress: Progress) -> str:
    if progress.compiling:
        return "compiling"
    text = f"{progress.seconds:.0f} s  value {amount(progress.value or 0)}"
    return text if progress.bound is None else f"{text}  bound {amount(progress.bound)}  gap {progress.gap:.2%}"


def _facts(problem: Problem, plan: Plan) -> Iterator[tuple[str, str]]:
    currency = problem.site.currency
    unit = "clicks" if plan.objective == "clicks" else currency
    yield "Value", f"{amount(plan.value)} {unit}"
    yield "Bound", "none" if plan.bound is None else f"{amount(plan.bound)} {unit} (gap {plan.gap:.2%})"
    if plan.shortfall:
        yield "Shortfall", f"{figure(plan.shortfall)} (no plan has less than {figure(plan.shortfall_bound or 0)})"
    if plan.objective == "clicks" and plan.revenue:
        yield "Revenue", f"{amount(plan.revenue)} {currency}"
    if plan.revenue_target is not None:
        outcome = f"{amount(plan.missing_to_target)} short" if plan.missing_to_target else "met"
        yield "Target", f"{amount(plan.revenue_target)} {currency}, {outcome}"
    if plan.first_come_value and plan.gain_over_first_come is not None and plan.algorithm != "first-come":
        gain = plan.gain_over_first_come / plan.first_come_value
        yield "First-come", f"{amount(plan.first_come_value)} {unit} (this plan: {gain:+.1%})"
    showings = round(sum(line.showings for order in plan.orders for line in order.lines), 2)
    accepted = sum(order.accepted for order in plan.orders)
    yield "Orders", f"{accepted:,} of {len(plan.orders):,} accepted, in {counted(showings, 'showing')}"
    yield "Horizon", f"{counted(plan.horizon.periods, 'period')} from {plan.horizon.start}"
    yield "Solved", f"by {plan.algorithm} in {plan.seconds:.2f} s, seed {plan.seed}"


def _short(shortfall: Shortfall) -> str:
    where = f" of its min_per_slot in {shortfall.slot}" if shortfall.slot else ""
    return f"{shortfall.order}, line {shortfall.line}: {figure(shortfall.missing)} missing{where}"


def _list(console: Console, title: str, entries: list[str]) -> None:
    if not entries:
        return
    console.print(Text(f"\n{title}", "bold"))
    for entry in entries[:_MOST_LISTED]:
        console.print(Text(f"  {entry}"), soft_wrap=True)
    if len(entries) > _MOST_LISTED:
        console.print(Text(f"  and {len(entries) - _MOST_LISTED:,} more, all in the plan file", "dim"))
