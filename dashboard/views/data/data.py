"""Data: choose an example or upload files, and check how they were read."""

from dashboard import session
from dashboard.shell import pacing
from dashboard.shell.widgets import page_header
from dashboard.views.data import controls, labels, picker, reload, status, table, understood
from dashboard.views.data.sources import data_sources

page_header(
    "Data",
    "SWAG shows which measurements rise and fall together, and where groups differ in that, when each "
    "subject gives a matrix, such as chemicals by sources, and the groups are too small for ordinary "
    "covariances.",
)
here = data_sources()
picker.draw(here)
source = here.source
reading = source.reading()
session.set_data(reading.data, source.name, source.transform)
reload.keep()

if reading.data is not None:
    status.summary(source, reading.data)
elif reading.error is not None:
    status.refusal(source, reading.error)
table.draw(source, reading)
if source.files:
    labels.draw(source, reading)
    controls.draw(source, reading)
if reading.data is not None:
    pacing.before_first_figure()
    understood.draw(source, reading.data)
