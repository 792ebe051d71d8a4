import hashlib
import json

import pytest

from benchmarks.families import generate


@pytest.mark.parametrize(
    ("family", "parameters", "digest"),
    [
        ("shared", (20, 40, 50), "b375a741b7d62b21"),
        ("windows", (50, 4), "425f7d183c24c05d"),
        ("clicks", (7, 3), "466e66c0f806b0bc"),
        ("clicks", (20, 5), "08f2ab20ba6b08a0"),
        ("iab", (10, 60, 5, 25), "15523766b25747cf"),
        ("news", (60, 5, 168), "2bfbfc2e177ce81c"),
        ("publisher", (60, 4, 7), "27b5c1b715910487"),
        ("publisher", (300, 10, 30), "b52815619a0fcd99"),
        ("targeted", (60, 4, 7), "266976bf79a7166a"),
        ("rotating", (40, 2, 10), "4c8639af8f5d7d5f"),
        ("overbooked", (60, 4, 7), "7cc2cd92f3491d89"),
        ("everywhere", (60, 4, 7), "dc34a5c2c4385062"),
        ("rivalry", (60, 4, 7), "f8f36d2dfb2fe075"),
    ],
)
def test_the_draws_behind_the_published_figures_never_change(family, parameters, digest):
    text = json.dumps(generate(family, parameters, 1))
    assert hashlib.sha256(text.encode()).hexdigest()[:16] == digest
