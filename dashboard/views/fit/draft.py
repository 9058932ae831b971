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

    def choose_preset(self, preset: str) -> None:
        self.priors = {}
        self.edition += 1
        self.edit(priors=swag.Priors(preset=preset), scale=None)

    def reset(self) -> None:
        tab().settings = swag.Settings(transform=tab().settings.transform)
        self.settings, self.priors, self.problem = {}, {}, None
        self.edition += 1

    def _commit(self) -> None:
        here = tab()
        try:
            priors = replace(self.value("priors"), **self.priors)
            if here.data is not None:
                priors.resolve(here.data.shape)
            here.settings = replace(here.settings, **self.settings | {"priors": priors})
        except InputError as error:
            self.problem = str(error)
        else:
            self.settings, self.priors, self.problem = {}, {}, None


def current_draft() -> Draft:
    here = tab()
    basis = here.generation, here.data.shape if here.data else None
    if "draft" not in st.session_state or st.session_state["draft"].basis != basis:
        st.session_state["draft"] = Draft(basis)
    return st.session_state["draft"]
