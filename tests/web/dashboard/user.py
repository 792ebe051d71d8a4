"""Someone who uses the dashboard over plain HTTP, for what needs no browser."""

from html.parser import HTMLParser

from fastapi.testclient import TestClient

from tests.support.service import KEY

ROOT = "/sites/news"


class Shown(HTMLParser):
    """A page's words and tags, and what a browser would send if its forms were submitted untouched."""

    def __init__(self, response):
        super().__init__()
        self.response, self.status, self.path = response, response.status_code, response.url.path
        self.tags, self.inputs, self.errors, self.words = [], {}, {}, ""
        self._select = self._error = self._area = None
        self.feed(response.text)
        self.words = " ".join(self.words.split())

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        self.tags.append((tag, given))
        self.words += " " * (tag not in ("a", "strong"))
        if tag == "input" and "name" in given and (given.get("type") != "checkbox" or "checked" in given):
            self.inputs.setdefault(given["name"], []).append(given.get("value", "on").replace("\n", ""))
        elif tag == "select":
            self._select = given.get("name")
        elif tag == "option" and self._select and ("selected" in given or self._select not in self.inputs):
            self.inputs[self._select] = [given.get("value", "")]
        self._area = given["name"] if tag == "textarea" else None
        self._error = given["id"].removesuffix("-note") if given.get("class") == "error" else None

    def handle_endtag(self, tag):
        self._error = self._area = None
        self._select = None if tag == "select" else self._select

    def handle_data(self, data):
        self.words += data
        if self._error:
            self.errors[self._error] = data
        if self._area:
            self.inputs[self._area] = [data]


class User:
    """Paths that do not begin with a slash are under the site `news`."""

    def __init__(self, service, **options):
        self.client = TestClient(service.app, **options)

    def signed_in(self, key):
        page = self.submit("/sign-in", {"key": key if isinstance(key, str) else key["authorization"].split()[1]})
        assert page.path != "/sign-in"
        self.csrf = page.inputs["csrf"][0]
        return self

    def open(self, path):
        return Shown(self.client.get(_whole(path)))

    def post(self, path, fields=(), **options):
        return Shown(self.client.post(_whole(path), data={"csrf": self.csrf, **dict(fields)}, **options))

    def submit(self, path, changes=(), page=None):
        """Fills in the form of the page at this path, and posts it there."""
        inputs = (page or self.open(path)).inputs
        return Shown(self.client.post(_whole(path), data={**inputs, **dict(changes)}))


def sign_in(page, address, path="/"):
    """In a browser, by keyboard alone."""
    page.goto(address + path)
    page.get_by_label("API key").press_sequentially(KEY)
    page.keyboard.press("Enter")
    page.locator(".account").wait_for()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).first.click()


def _whole(path):
    return path if path.startswith("/") else f"{ROOT}/{path}".rstrip("/")
