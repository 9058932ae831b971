"""The public names explain themselves, and the examples in all docstrings run."""

import doctest
import inspect
from dataclasses import fields
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

import swag
from swag.tables import Options
from tests import simulated

ROOT = Path(swag.__file__).parent
WITH_EXAMPLES = [
    ".".join(("swag", *path.relative_to(ROOT).with_suffix("").parts))
    for path in sorted(ROOT.rglob("*.py"))
    if ">>> " in path.read_text("utf-8")
]


@pytest.fixture(scope="module")
def names():
    """What the examples take for granted."""
    data = swag.Data.from_arrays(dict(zip("AB", simulated.arrays().values(), strict=True)))
    return {"swag": swag, "np": np, "data": data, "fit": swag.fit(data, **simulated.QUICK)}


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_examples_run(module, names, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, attempted = doctest.testmod(import_module(module), extraglobs=names)
    assert attempted and not failed


@pytest.mark.parametrize(
    ("name", "holder"),
    [("fit", swag.Settings), ("start", swag.Settings), ("estimate_cost", swag.Settings), ("read", Options)],
)
def test_every_keyword_is_spelt_out_and_explained(name, holder):
    function = getattr(swag, name)
    parameters = inspect.signature(function).parameters
    keywords = {each.name: each.default for each in parameters.values() if each.kind is each.KEYWORD_ONLY}
    keywords.pop("threads", None)
    assert keywords.keys() == {field.name for field in fields(holder)}
    assert holder(**keywords) == holder()
    assert all(word in function.__doc__ for word in (*parameters, "Parameters", "Returns", ">>>"))
