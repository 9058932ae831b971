from dashboard import state
from dashboard.widgets import page_header

page_header("Fit", "Estimate each group's covariance.")
state.require_fit()
