"""Import paths of earlier releases, which lead to where those modules now lie."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# Each old module, and those that now hold its names.
MOVED = {
    "censored": "prepare._censored",
    "cli": "commands.main",
    "compare.regimes": "compare.truths",
    "compiler": "run.compiler",
    "cost": "run.cost",
    "diagnostics": "result.diagnostics",
    "errors": "_util.errors _util.words",
    "examples": "tables.examples",
    "files": "_util.atomic",
    "gaps": "prepare.gaps",
    "lookalikes": "prepare._non_measurements",
    "model": "run._model",
    "predict": "result._predict result._latent",
    "quantities": "_util.quantities",
    "resources": "_util.resources",
    "storage": "result._saved result._fit",
    "store": "run._recorder result.draws _util.arrays",
    "strays": "prepare.outliers",
    "summaries": "result.summaries _util.arrays",
    "tables.identity": "tables._layout.proposals tables._layout.groups",
    "tables.vocabulary": "tables._vocabulary",
    "threads": "_util.threads",
    "verdict": "result.verdict",
    "version": "_util.version",
} | {
    f"tables.{name}": f"tables.{folder}.{name}"
    for folder, names in {
        "_formats": "arrays files frames header margins text workbook workbook_worker",
        "_cells": "cells dates decimals labels units values",
        "_layout": "keys names roles survey",
        "_assemble": "assemble covariates measurements qualifiers thresholds",
    }.items()
    for name in names.split()
}
# Names that changed as they moved.
RENAMED = {
    "lookalike_warnings": "non_measurement_warnings",
    "save": "write",
    "Store": "Recorder",
    "strays": "outliers",
}


class _Alias(ModuleType):
    def __getattr__(self, name: str) -> Any:
        homes = [import_module(f"swag.{home}") for home in MOVED[self.__name__.removeprefix("swag.")].split()]
        if name == "__all__":
            return [each for home in homes for each in vars(home) if not each.startswith("_")]
        for home in homes:
            for candidate in (name, RENAMED.get(name, name)):
                if hasattr(home, candidate):
                    return getattr(home, candidate)
        raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")

    def __dir__(self) -> list[str]:
        return self.__all__


class _Finder(MetaPathFinder, Loader):
    def find_spec(self, fullname: str, path: Sequence[str] | None, target: Any = None) -> ModuleSpec | None:
        moved = fullname.startswith("swag.") and fullname.removeprefix("swag.") in MOVED
        return ModuleSpec(fullname, self) if moved else None

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _Alias(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        """An alias has no code of its own."""


def install() -> None:
    sys.meta_path.append(_Finder())
