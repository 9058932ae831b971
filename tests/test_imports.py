import subprocess
import sys
from pathlib import Path


def test_imports_run_one_way():
    """The contracts are in pyproject.toml."""
    code = "from importlinter.cli import lint_imports; raise SystemExit(lint_imports(no_cache=True))"
    checked = subprocess.run(
        [sys.executable, "-X", "utf8", "-c", code], cwd=Path(__file__).parents[1], capture_output=True
    )
    assert checked.returncode == 0, checked.stdout.decode()
