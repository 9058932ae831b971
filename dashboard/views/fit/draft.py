"""Edits to the settings. One that is not valid yet stays in the form, beside the reason."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

import swag
from dashboard.session import tab
from swag._util.errors import InputError


@dataclass
class Draft:
    basis: object  # the edits are void once the data's shape changes or a run is reopened
    settings: dict[str, Any] = field(default_factory=dict)
    priors: dict[str, Any] = field(default_factory=dict)
    shrinkage: dict[str, float] = field(default_factory=dict)  # "typical" and "spread"
    problem: str | None = None
    edition: int = 0

    def key(self, name: str) -> str:
        return f"setting:{name}:{self.basis}:{self.edition}"

    def value(self, name: str) -> Any:
        return self.settings.get(name, getattr(tab().settings, name))

    def bound(self, name: str, convert: Callable[[Any], Any] = lambda value: value) -> dict[str, Any]:
        """The arguments that tie a widget to a setting."""
        key = self.key(name)
        return {"key": key, "on_change": lambda: self.edit(**{name: convert(st.session_state[key])})}

    def edit(self, **changes: Any) -> None:
        self.settings |= changes
        self._commit()

    def edit_prior(self, name: str, value: Any) -> None:
        self.priors[name] = value
        self._commit()

    def edit_shrinkage(self, name: str, value: float) -> None:
        self.shrinkage[name] = value
        self._commit()

    def choose_preset(self, preset: str) -> None:
        self.priors, self.shrinkage = {}, {}
        self.edition += 1
        self.edit(priors=swag.Priors(preset=preset), scale=None)

    def reset(self) -> None:
        tab().settings = swag.Settings(transform=tab().settings.transform)
        self._clear()
        self.edition += 1

    def _clear(self) -> None:
        self.settings, self.priors, self.shrinkage, self.problem = {}, {}, {}, None

    def _commit(self) -> None:
        if self.basis != _basis():  # a box of the earlier form can still report its value
            return
        here = tab()
        try:
            changes: dict[str, Any] = self.settings | {"priors": self._edited_priors()}
            here.settings = replace(here.settings, **changes)
        except InputError as error:
            self.problem = str(error)
        else:
            self._clear()

    def _edited_priors(self) -> swag.Priors:
        priors: swag.Priors = replace(self.value("priors"), **self.priors)
        if (data := tab().data) is None:
            return priors
        if self.shrinkage:
            typical = self.shrinkage.get("typical", priors.shrinkage(data.shape)[0])
            priors = priors.with_shrinkage(data.shape, typical, self.shrinkage.get("spread"))
        preset = swag.Priors(preset=priors.preset)  # an edit that is undone leaves no trace
        return preset if priors.resolve(data.shape) == preset.resolve(data.shape) else priors


def _basis() -> object:
    here = tab()
    return here.generation, here.data.shape if here.data else None


def current_draft() -> Draft:
    basis = _basis()
    if "draft" not in st.session_state or st.session_state["draft"].basis != basis:
        st.session_state["draft"] = Draft(basis)
    return st.session_state["draft"]
