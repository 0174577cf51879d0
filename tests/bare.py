"""A plugin for GPU machines, which may lack the dev extra: a file that needs it is skipped."""

import re

import pytest


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    report = yield
    missing = re.search(r"No module named '(?!uelc_xp|tests|bench)(\w+)", str(report.longrepr))
    if report.failed and missing:
        report.outcome, report.longrepr = "skipped", (str(collector.path), 0, f"needs {missing[1]}")
    return report
