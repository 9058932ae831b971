import numpy as np

from tests.browser.driver import go_to, settle

IMAGE = "![x](http://example.invalid/x.png)"


def laboratory_file():
    """Semicolons, decimal commas, a repeated sample, a zero, and a metal that is never detected."""
    rng = np.random.default_rng(0)
    lines = [f"Results {IMAGE}", "", "Fish;Lake;Sex;Tissue;Cd;Pb;<b>Hg</b>"]
    for fish in range(24):
        for tissue in ("liver", "gill"):
            values = ";".join(f"{value:.3f}".replace(".", ",") for value in rng.lognormal(0, 1.2, 2))
            lines.append(
                f"F{fish};{['North', 'South', IMAGE][fish % 3]};{'FM'[fish % 2]};{tissue};{values};<0,05"
            )
    lines += [lines[-1], "F24;North;F;liver;0;1,5;<0,05"]
    return {"name": "fish.csv", "mimeType": "text/csv", "buffer": "\n".join(lines).encode()}


def test_upload_correct_and_come_back(page):
    from playwright.sync_api import expect

    def press(name, role="button"):
        page.get_by_role(role, name=name).locator("visible=true").first.click()
        settle(page)

    status = page.locator(".st-key-data-status")
    page.goto("/")
    expect(status).to_contain_text("73 subjects in 3 groups")

    page.locator("input[type=file]").set_input_files(laboratory_file())
    expect(status).to_contain_text("more than one value")
    expect(page.locator(".st-key-read-subject")).to_be_visible()
    press("Take the mean")
    expect(status).to_contain_text("25 subjects in 3 groups, with 3 × 2 matrices")

    page.locator(".st-key-read-group").get_by_role("combobox").click()
    press("Sex", "option")
    expect(status).to_contain_text("25 subjects in 2 groups")
    press("Use the log")
    press("Zeros are non-detects")
    expect(status).to_contain_text("Too few detected values: <b>Hg</b> (liver)")
    expect(status.get_by_role("button", name="Fit").first).to_be_disabled()
    press("Gaps and non-detects", "tab")
    expect(page.get_by_text("50 (33%) were not detected")).to_be_visible()
    press("Leave them out")
    expect(status).to_contain_text("with 2 × 2 matrices")

    go_to(page, "Fit")
    go_to(page, "Data")
    expect(status).to_contain_text("25 subjects in 2 groups, with 2 × 2 matrices")
    expect(status.get_by_role("radio", name="Log")).to_be_checked()
    expect(status.get_by_role("button", name="Fit").first).to_be_enabled()

    press("Rows, columns and groups", "tab")
    rows = page.locator(".st-key-read-rows")
    rows.get_by_role("button", name="Clear all").click()
    settle(page)
    rows.get_by_role("combobox").click()
    press("Hg", "option")
    expect(status).to_contain_text("with 1 × 2 matrices")
