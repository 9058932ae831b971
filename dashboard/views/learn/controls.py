"""The lesson's sliders, kept in step with the page's address."""

from __future__ import annotations

from dataclasses import asdict

import streamlit as st

from dashboard import session
from swag.compare.lesson import RANGES, Scenario

_SLIDERS = {
    "alike": (
        "How alike the groups are",
        "%d%%",
        "At 100% all groups have the same true covariance. At 0% each has its own.",
    ),
    "kronecker": (
        "How near to Kronecker they are",
        "%d%%",
        "At 100% each true covariance is exactly “chemical pattern × source pattern”. At 0% it is "
        "far from it.",
    ),
    "subjects": (
        "Subjects in each group",
        "%d",
        "Each gives 9 measurements, so the sample covariance needs at least 10 subjects.",
    ),
}


def choose_scenario() -> Scenario:
    """A link that was just followed sets the sliders. After that, the sliders set the link."""
    link = {name: st.query_params[name] for name in RANGES if name in st.query_params}
    scenario = session.remembered("scenario", Scenario)
    followed = bool(link) and link != _link(scenario)
    if followed:
        scenario, notes = Scenario.from_link(link)
        session.remember("link notes", {scenario: notes})
    for name in _SLIDERS:
        if followed or f"learn_{name}" not in st.session_state:
            st.session_state[f"learn_{name}"] = getattr(scenario, name)

    chosen = {
        name: st.slider(label, *RANGES[name], format=pattern, key=f"learn_{name}", help=advice)
        for name, (label, pattern, advice) in _SLIDERS.items()
    }
    again = st.button("New sample", icon=":material/casino:", help="Draw other subjects from the same truth.")
    scenario = Scenario(
        **chosen, sample=scenario.sample % RANGES["sample"][1] + 1 if again else scenario.sample
    )
    session.remember("scenario", scenario)
    if link != _link(scenario):
        st.query_params.update(_link(scenario))
    return scenario


def warn_of_bad_link(scenario: Scenario) -> None:
    if complaints := session.remembered("link notes", dict[Scenario, list[str]]).get(scenario):
        st.warning(" ".join(complaints), icon=":material/link_off:")


def _link(scenario: Scenario) -> dict[str, str]:
    return {name: str(value) for name, value in asdict(scenario).items()}
