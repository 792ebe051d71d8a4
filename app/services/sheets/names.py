"""Ids from names, and the slot or order that a name in a file stands for."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from hashlib import sha256

from anyascii import anyascii

from app.infra.errors import Invalid
from app.services.sheets.reading.columns import key_of
from app.services.sheets.reading.faults import Findings, option, quoted

_ID = re.compile(r"[A-Za-z0-9][A-Za-z0-9._:-]{0,63}")
_LONGEST_ID = 64
_DIGEST_LENGTH = 8
_PATH = re.compile(r"\s*[»>/]\s*")  # Ad Manager writes an ad unit with its parents, and its number in brackets.


def is_id(text: str) -> bool:
    return _ID.fullmatch(text) is not None


def slug_of(name: str) -> str:
    """An id, the same each time. A name that is too long for one, or has no letter, gets a digest."""
    slug = "-".join(re.findall(r"[a-z0-9]+", anyascii(name).lower().replace("'", "")))
    if is_id(slug):
        return slug
    digest = sha256(name.encode(errors="replace")).hexdigest()[:_DIGEST_LENGTH]
    return f"{slug[: _LONGEST_ID - _DIGEST_LENGTH - 1]}-{digest}".lstrip("-")


def id_of(text: str) -> str:
    return text if is_id(text) else slug_of(text)


def likeness_of(text: str) -> str:
    """The same for `Home Top`, `home_top` and `home-top`."""
    return slug_of(text).replace("-", "")


def matches_in(pairs: Iterable[str]) -> dict[str, str]:
    """From each `name=id`, the id by the name's `key_of`."""
    matches = {}
    for pair in pairs:
        name, _, matched_id = pair.rpartition("=")
        matches[key_of(name)] = matched_id.strip()
    return matches


class Names:
    """A site's slots or orders, as a file may call them."""

    def __init__(self, kind: str, names: Mapping[str, str | None], pairs: Iterable[str], findings: Findings) -> None:
        """`names` has each id, with its name if it has one."""
        self._kind = kind
        self._ids = names.keys()
        self._findings = findings
        self._matched = matches_in(pairs)
        if unknown_ids := sorted(found_id for found_id in self._matched.values() if found_id not in names):
            raise Invalid(f"there is no {kind} {quoted(unknown_ids[0])}", field=f"match_{kind}")
        self._names = names
        self._alike = defaultdict[str, set[str]](set)  # Ids by `likeness_of` their id and name. Filled on first use.
        self._found: dict[str, str | None] = {}

    def matched(self, text: str) -> str | None:
        return self._matched.get(key_of(text)) if self._matched else None

    def find(self, text: str) -> str | None:
        if text not in self._found:
            self._found[text] = self.matched(text) or (text if text in self._ids else self._guess(text))
        return self._found[text]

    def find_all(self, texts: Iterable[str]) -> tuple[list[str], list[str]]:
        """The ids, and the texts that stand for none. Ids may have mere spaces between them."""
        found = []
        unknown = []
        for text in texts:
            if not self.matched(text) and all(word in self._ids for word in text.split()):
                found += text.split()
            elif found_id := self.find(text):
                found.append(found_id)
            else:
                unknown.append(text)
        return found, unknown

    def note_unknown(self, text: str, *, may_skip: bool = False) -> str:
        """Keeps the name, so that a page can offer to match it, and returns the error's message."""
        self._findings.unknown[self._kind, text] = None
        advice = f"say which it is with {option(f'match_{self._kind}', f'{text[:200]}=ID')}"
        if may_skip:
            advice += f", or leave such rows out with {option('skip_unknown')}"
        return f"there is no {self._kind} {quoted(text)}; {advice}"

    def _guess(self, text: str) -> str | None:
        if not self._alike:
            for found_id, name in self._names.items():
                for each in filter(None, (found_id, name)):
                    self._alike[likeness_of(each)].add(found_id)
        without_number = re.sub(r"\s*\(\d+\)", "", text)
        without_parents = _PATH.split(without_number.strip("/"))[-1]
        for spelling in (text, without_number, without_parents):
            if len(alike := self._alike.get(likeness_of(spelling), set())) == 1:
                (found_id,) = alike
                self._findings.warn(
                    self._kind, f"Names were matched to {self._kind}s, such as {quoted(text)} to '{found_id}'."
                )
                return found_id
        return None


class NewIds:
    """Ids for a file's own names. Two names must not come to share one."""

    def __init__(self, findings: Findings) -> None:
        self._findings = findings
        self._texts = dict[str, str]()

    def of(self, text: str) -> str:
        """Raises `ValueError`."""
        new_id = id_of(text)
        first = self._texts.setdefault(new_id, text)
        if first != text:
            raise ValueError(f"{quoted(text)} and {quoted(first)} would both have the id '{new_id}'; rename one")
        if new_id != text:
            self._findings.warn("ids", f"Ids were made from names, such as '{new_id}' from {quoted(text)}.")
        return new_id
