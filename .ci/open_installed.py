"""The tests run on the checkout. This opens each page from an installed wheel, which may lack a file."""

from streamlit.testing.v1 import AppTest

from swag._util.resources import app_root
from swag.run import compiler

root = app_root()
assert root.name == "_app" and (root / ".streamlit" / "config.toml").is_file(), root
# Fits are left waiting, since this copy would have to compile for itself.
compiler.start = lambda: None
compiler.wait = lambda sampler, stop: stop.wait()
app = AppTest.from_file(root / "dashboard" / "app.py", default_timeout=300)
for page in sorted((root / "dashboard" / "views").glob("[a-z]*/")):
    app.switch_page(f"views/{page.name}/{page.name}.py").run()
    assert not app.exception, (page.name, app.exception[0].message)
