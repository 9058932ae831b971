"""Data: choose an example or upload a file, and check how it was read."""

from dashboard import session
from dashboard.shell import pacing
from dashboard.shell.widgets import page_header
from dashboard.views.data import controls, picker, status, understood
from dashboard.views.data.sources import UPLOAD, data_sources

page_header(
    "Data",
    "Each subject gives a matrix of measurements, such as chemicals by sources, and belongs to a group.",
)
here = data_sources()
picker.draw(here)
source = here.source
reading = source.reading()
session.set_data(reading.data, source.name, source.transform)

if reading.data is not None:
    status.summary(source, reading.data)
elif reading.error is not None:
    status.refusal(source, reading.error)
if source.content is not None:
    controls.draw(source, reading, expanded=here.chosen == UPLOAD or reading.data is None)
if reading.data is not None:
    pacing.before_first_figure()
    understood.draw(source, reading.data)
