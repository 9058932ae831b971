"""Data: choose an example or upload a file, and check how it was read."""

from dashboard import pacing, state
from dashboard.data_page import controls, source, status, understood
from dashboard.data_page.desk import UPLOAD, desk
from dashboard.widgets import page_header

page_header(
    "Data",
    "Each subject gives a matrix of measurements, such as chemicals by sources, and belongs to a group.",
)
here = desk()
source.draw(here)
sheet = here.sheet
reading = sheet.reading()
state.set_data(reading.data, sheet.name, sheet.transform)

if reading.data is not None:
    status.summary(sheet, reading.data)
elif reading.error is not None:
    status.refusal(sheet, reading.error)
if sheet.content is not None:
    controls.draw(sheet, reading, expanded=here.chosen == UPLOAD or reading.data is None)
if reading.data is not None:
    pacing.before_first_figure()
    understood.draw(sheet, reading.data)
