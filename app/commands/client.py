"""A running service, as commands talk to it."""

import time
from collections.abc import Callable
from typing import Any

import httpx

from app.infra.errors import Cause, Conflict, Invalid, NotFound, SlotwiseError, Unavailable
from app.scheduling.model.periods import Grid
from app.scheduling.problem import Problem

_POLL_SECONDS = 0.2
_ERRORS = {kind.status: kind for kind in SlotwiseError.__subclasses__()}


class Client:
    def __init__(self, url: str, key: str | None, *, trust_env: bool = True) -> None:
        if not key or not (key.isascii() and key.isprintable()):
            raise Invalid("give an API key, here or in SLOTWISE_API_KEY", field="--key")
        try:
            headers = {"authorization": f"Bearer {key.strip()}"}
            self._http = httpx.Client(base_url=url, headers=headers, timeout=300, trust_env=trust_env)
        except httpx.InvalidURL as error:
            raise Invalid(str(error), field="--url") from None

    def request(self, method: str, path: str, *, within: str = "", **options: Any) -> httpx.Response:
        """Raises the service's own error again. `within` goes before the path of a field that it names."""
        try:
            response = self._http.request(method, path, **options)
        except httpx.HTTPError as error:
            raise Unavailable(f"cannot reach {self._http.base_url}: {error}", field="--url") from None
        if response.is_success:
            return response
        if response.headers.get("content-type") != "application/problem+json":
            raise Unavailable(f"{response.url} answered {response.status_code}; is it Slotwise?", field="--url")
        problem = response.json()
        kind = _ERRORS.get(response.status_code, SlotwiseError)
        causes = [Cause(within + each["field"], each["message"]) for each in problem.get("errors", ())]
        if not causes:
            raise kind(problem["detail"])
        raise kind(causes[0].message, field=causes[0].field, causes=causes)

    def call(self, method: str, path: str, content: Any = None, *, within: str = "") -> Any:
        try:
            return self.request(method, path, within=within, json=content).json()
        except ValueError:
            raise Unavailable(f"{self._http.base_url} did not answer in JSON; is it Slotwise?", field="--url") from None

    def load(self, problem: Problem, *, replace: bool = False) -> None:
        """Stores the problem's site, slots and orders. Its horizon must start at a time."""
        grid = Grid.of(problem.site)
        path = f"/v1/sites/{problem.site.id}"
        periods = grid.periods(grid.instant(problem.horizon.start), problem.horizon.periods)
        end = grid.local(int(periods.edges[-1]))
        file = problem.model_dump(mode="json", exclude_none=True)
        # In a file, an order with no end runs until the horizon does.
        file["orders"] = [{"end": end.isoformat(), **order} for order in file["orders"]]
        for order, sent in zip(problem.orders, file["orders"], strict=True):
            for line, fields in zip(order.lines, sent["lines"], strict=True):
                if "id" not in line.model_fields_set:
                    del fields["id"]  # It is only its position. The service matches such lines by content.
        self._put_site(path, {name: getattr(problem.site, name) for name in problem.site.model_fields_set})
        if problem.audiences:
            self._put_audiences(f"{path}/audiences", file["audiences"], replace)
        for kind in ("slots", "orders"):
            if replace:
                for position, item in enumerate(file[kind]):
                    self.call("PUT", f"{path}/{kind}/{item['id']}", item, within=f"{kind}.{position}.")
            else:
                self.call("POST", f"{path}/{kind}", file[kind], within=f"{kind}.")

    def wait_for(self, job: dict[str, Any], on_poll: Callable[[dict[str, Any]], None]) -> dict[str, Any]:
        """Returns the job once it has succeeded."""
        while job["state"] in ("queued", "running"):
            time.sleep(_POLL_SECONDS)
            job = self.call("GET", f"/v1/jobs/{job['id']}")
            on_poll(job)
        if job["state"] != "succeeded":
            raise SlotwiseError(f"The job failed. {job['error']}" if job["error"] else "The job was cancelled.")
        return job

    def _put_audiences(self, path: str, audiences: list[Any], replace: bool) -> None:
        if not replace and self.call("GET", path) not in ([], audiences):
            raise Conflict("the site's audiences exist with other content", field="audiences")
        self.call("PUT", path, audiences, within="audiences.")

    def _put_site(self, path: str, site: dict[str, Any]) -> None:
        """A file says nothing of replanning, so the site's setting for that is kept."""
        try:
            replan = self.call("GET", path).get("replan")
        except NotFound:
            replan = None
        self.call("PUT", path, {**site, "replan": replan}, within="site.")
