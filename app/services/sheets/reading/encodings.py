"""From the bytes of a text file to its text."""

import codecs
import re
from itertools import islice

from babel.core import get_global
from charset_normalizer import from_bytes

from app.infra.errors import Invalid
from app.services.sheets.reading.faults import Findings, if_wrong, option, quoted, refusal

# UTF-32 first, because its little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_WESTERN = "cp1252"
# Windows code pages, each with the countries that use it.
_LATIN_PAGES = {"cp1250": "AL BA CZ HR HU PL RO SI SK", "cp1254": "AZ TR", "cp1257": "EE LT LV"}
_OTHER_PAGES = {
    "cp1251": "BG BY KG KZ MK RS RU UA",
    "cp1253": "CY GR",
    "cp1255": "IL",
    "cp1256": "AE BH DZ EG IQ IR JO KW LB LY MA OM QA SA SY TN YE",
    "cp874": "TH",
    "cp932": "JP",
    "gbk": "CN",
    "cp949": "KR",
    "cp950": "HK MO TW",
}
_PAGES = {_WESTERN: "", **_LATIN_PAGES, **_OTHER_PAGES}
# Python knows these too, but they take quadratic time or give text that cannot be stored.
_NOT_FOR_FILES = frozenset({"idna", "punycode", "raw-unicode-escape", "unicode-escape", "utf-7"})
_NOT_ASCII = re.compile(rb"[\x80-\xff]")
_FIELD = re.compile(rb'[^,;\t\r\n"]+')
_USUAL_SIGNS = "\xa0\xad€£¥¢§©®™°ºª·•…«»¡¿„“”\u2018\u2019\u201a\u2013\u2014\xb4\xd7"
_FOREIGN_RUN = re.compile(r"[^\x00-\x7f]{4}|\b[^\W\x00-\x7f]{2,}\b|[\u0192\u02c6]")  # The last two count as letters.
_SAMPLE_FIELDS = 500
_SURE_LANGUAGE = 0.5


def decode(data: bytes, encoding: str | None, timezone: str, findings: Findings) -> str:
    marked = next((name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
    if known := marked or encoding or _unmarked_utf16(data):
        return _decode_strictly(data, known)
    try:
        return data.decode()
    except UnicodeDecodeError:
        pass
    fields = (field[0] for field in _FIELD.finditer(data) if _NOT_ASCII.search(field[0]))
    sample = list(dict.fromkeys(field[:1000] for field in islice(fields, _SAMPLE_FIELDS)))
    utf8_fields = sum(_try_decode(field, "utf-8") is not None for field in sample)
    if 2 * utf8_fields >= len(sample):
        return _decode_strictly(data, "utf-8")  # Mostly UTF-8, so the error should name the row that is not.
    page = _code_page(sample, timezone)
    example = quoted(sample[0].decode(page, "replace"))
    findings.warn("encoding", f"Read in the code page {page}, as in {example}. {if_wrong('encoding')}")
    return _decode_strictly(data, page)


def _unmarked_utf16(data: bytes) -> str | None:
    """Mostly ASCII text has a zero in every other byte."""
    head = data[:200]
    for name, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if 2 * high_bytes.count(0) > len(high_bytes):
            return name
    return None


def _decode_strictly(data: bytes, encoding: str) -> str:
    try:
        if codecs.lookup(encoding).name in _NOT_FOR_FILES:
            raise LookupError(encoding)
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        row = error.object[: error.start].decode(encoding, "replace").count("\n") + 1
        advice = f"save the file as CSV UTF-8, or name its code page in {option('encoding')}"
        raise refusal(f"has bytes that are not {encoding.removesuffix('-sig')} text; {advice}", row) from None
    except (LookupError, ValueError):
        raise Invalid(f"{quoted(encoding)} is not a text encoding such as cp1252", field="encoding") from None


def _code_page(sample: list[bytes], timezone: str) -> str:
    """A few names are too little for statistics, so the code page of the site's own country is tried first."""
    zone = get_global("zone_aliases").get(timezone, timezone)
    country = get_global("zone_territories").get(zone)
    home = next((page for page, countries in _PAGES.items() if country in countries.split()), _WESTERN)
    joined = b"\n".join(sample)
    latin_pages = (home, _WESTERN) if home in _LATIN_PAGES else (_WESTERN,)
    for page in latin_pages:
        if _looks_latin(_try_decode(joined, page)):
            return page
    if home in _OTHER_PAGES and _try_decode(joined, home):
        return home
    best = from_bytes(joined, cp_isolation=[codecs.lookup(page).name for page in _PAGES]).best()
    if best and best.coherence >= _SURE_LANGUAGE:
        return best.encoding
    readings = ((page, _try_decode(sample[0], page)) for page in _PAGES)
    likely = ((page, text) for page, text in readings if text and (page in _OTHER_PAGES or _looks_latin(text)))
    choices = ", ".join(f"{page} gives {quoted(text[:20])}" for page, text in likely)
    raise refusal(f"is not UTF-8, and its code page is unclear; name it in {option('encoding')}. {choices}".strip())


def _looks_latin(text: str | None) -> bool:
    """Accents come singly or in pairs, among plain letters. Another script, read as Latin, is all accents."""
    if text is None or _FOREIGN_RUN.search(text):
        return False
    return all(character.isascii() or character.isalpha() or character in _USUAL_SIGNS for character in set(text))


def _try_decode(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return None
