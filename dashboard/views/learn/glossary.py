"""The manual's glossary, a section to a column."""

import streamlit as st

from swag._util.resources import app_root


def show() -> None:
    _, *sections = (app_root() / "docs" / "glossary.md").read_text("utf-8").split("\n## ")
    for column, section in zip(st.columns(len(sections), gap="large"), sections, strict=True):
        topic, _, terms = section.partition("\n")
        column.subheader(topic, anchor=False)
        column.markdown(terms)
