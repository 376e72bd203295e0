"""Runs an analysis as `tip-lsp analyze --format json` does."""

import json
from dataclasses import replace

from hypothesis import settings

from analyses.framework.subject import completed
from analyses.textbook.driver import run_analysis
from analyses.textbook.registry import ANALYSES
from analyses.watch import Watch
from tip_lsp.cli.analysis_json import as_json


def seeded(examples):
    return settings(max_examples=examples, derandomize=True, deadline=None, database=None)


def solve(subject, name, **options):
    return run_analysis(subject, name, replace(ANALYSES[name].defaults, **options), Watch())


def report(text, name, **options):
    subject = completed(text)
    return json.loads(json.dumps(as_json(solve(subject, name, **options), subject, options.get("function"))))


def node(text, name, statement, **options):
    """The one node with this text."""
    (found,) = [node for node in report(text, name, **options)["nodes"] if node["text"] == statement]
    return found


def before(text, name, statement, **options):
    return node(text, name, statement, **options)["before"]


def after(text, name, statement, **options):
    return node(text, name, statement, **options)["after"]


def findings(text, name, **options):
    return [finding["message"] for finding in report(text, name, **options)["findings"]]


def non_empty(text, name, **options):
    return {key: values for key, values in report(text, name, **options)["solution"].items() if values}
