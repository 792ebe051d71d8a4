from tests.support.browser import is_outside


def test_console_errors_and_exceptions_are_faults(page, browser_faults):
    page.set_content("<script>console.log('fine'); console.error('logged'); throw new Error('thrown')</script>")
    page.evaluate("0")
    assert [("logged" in fault, "thrown" in fault) for fault in browser_faults] == [(True, False), (False, True)]
    browser_faults.clear()


def test_only_loopback_is_inside():
    assert is_outside("https://example.com/a.png")
    assert not is_outside("http://127.0.0.1:8000/")
    assert not is_outside("data:image/png;base64,")
