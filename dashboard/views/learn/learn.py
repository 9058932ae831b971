import numpy as np
import streamlit as st

from dashboard.shell.widgets import page_header, show_figure
from dashboard.views.learn import experiment, glossary
from swag.compare.lesson import COLUMNS, ROWS
from swag.plots.learn import kronecker_figure, model_diagram

page_header(
    "Learn",
    "Simulated subjects from a truth that you set, really fitted. The address of this page keeps your "
    "settings, so you can hand it out.",
)
trial, product, model, words = st.tabs(
    ["The experiment", "What is a Kronecker product?", "The model", "Glossary"],
    key="learn_tab",
    on_change="rerun",
)
if trial.open:
    with trial:
        experiment.show()
if product.open:
    with product:
        st.markdown(
            "**Every block of the product is the same chemical pattern, scaled by one number of the source "
            "pattern.** Cd and Hg correlate at 0.6, and blood and hair at 0.5, so Cd in blood and Hg in hair "
            "correlate at 0.6 × 0.5 = 0.3."
        )
        chemicals = np.array([[1, 0.6, -0.4], [0.6, 1, 0.2], [-0.4, 0.2, 1]])
        sources = np.array([[1, 0.5, 0.8], [0.5, 1, 0.2], [0.8, 0.2, 1]])
        show_figure(kronecker_figure(chemicals, sources, ROWS, COLUMNS), "kronecker-product")
        st.markdown(
            "Here 6 correlations stand for 36, so a few subjects go a long way. The price is an assumption: "
            "that the chemicals go together in the same way in every source."
        )
if model.open:
    with model:
        picture, story = st.columns([3, 2], gap="large", vertical_alignment="center")
        with picture:
            show_figure(model_diagram(), "swag-model")
        story.markdown(
            "**Each group's covariance is a blend of two guesses.**\n\n"
            "The left branch says that the groups resemble each other, so each can borrow the others' "
            "subjects. The right branch says that a group is close to “chemical pattern × source pattern”, "
            "which takes few subjects to learn.\n\n"
            "Each matrix lies near the one above it. How near, and how much each branch counts, is "
            "learnt from "
            "the data. If neither guess fits, the pull weakens and a group's own subjects decide."
        )
if words.open:
    with words:
        glossary.show()
