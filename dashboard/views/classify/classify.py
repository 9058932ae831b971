from functools import partial

import streamlit as st

from dashboard.shell import guards
from dashboard.shell.widgets import page_header, plain
from dashboard.views.compare import classification, folds
from swag._util.errors import InputError
from swag.compare.classification import cross_classify, require_groups
from swag.compare.rivals import distinct_rivals

OWN, NEW = "My subjects, cross-validated", "A table of new subjects"

page_header("Classify", "Can a subject's measurements tell which group it belongs to?")
data = guards.require_data()
try:
    require_groups(data)
except InputError as error:
    st.info(plain(error), icon=":material/category:")
    st.page_link("views/data/data.py", label="Go to Data", icon=":material/arrow_back:")
    st.stop()

whom = st.segmented_control(
    "Whom to classify",
    (OWN, NEW),
    default=OWN,
    required=True,
    key="classify_whom",
    persist_state="session",
    help="Test the classifiers on the subjects that you have, or upload others, with or without "
    "their groups.",
)
if whom == OWN:
    result = folds.cross_validation(
        "classification",
        partial(cross_classify, rivals=distinct_rivals(data)),
        data,
        "Each subject is assigned to a group by estimators that have never seen it.",
    )
else:
    result = classification.of_new_subjects()
if result is not None:
    classification.show(result)
