import numpy as np

import swag
from swag.tables import Recipe
from tests.browser.driver import button, go_to, pick, settle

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

    def press(name):
        button(page, name).click()
        settle(page)

    status = page.locator(".st-key-data-status")
    page.goto("/")
    expect(status).to_contain_text("73 subjects in 3 groups")

    page.locator("input[type=file]").set_input_files(laboratory_file())
    expect(status).to_contain_text("more than one value")
    press("Take the mean")
    expect(status).to_contain_text("25 subjects in 3 groups, with 3 × 2 matrices")
    expect(status).to_contain_text("The log was chosen for you")
    press("Zeros are non-detects")
    expect(status).to_contain_text("No detected values that vary: <b>Hg</b> (liver)")
    expect(status.get_by_role("button", name="Fit").first).to_be_enabled()
    press("Leave them out")

    pick(page, "role-Sex-", "Group")
    expect(status).to_contain_text("25 subjects in 2 groups, with 2 × 2 matrices")

    go_to(page, "Fit")
    page.reload()
    expect(page.get_by_text("fish.csv").first).to_be_visible()
    go_to(page, "Data")
    expect(status).to_contain_text("25 subjects in 2 groups, with 2 × 2 matrices")
    expect(status.get_by_role("radio", name="Log")).to_be_checked()

    page.get_by_text("Filter, split, join").click()
    pick(page, "read-where-", "Lake")
    pick(page, "entry-where-", "South")
    expect(status).to_contain_text("8 subjects in 2 groups")
    with page.expect_download() as download:
        press("Download the recipe")
    recipe = Recipe.load(download.value.path())
    again = swag.read(laboratory_file()["buffer"], **recipe.arguments)
    assert (again.sizes, again.shape, recipe.transform) == ({"F": 4, "M": 4}, (2, 2), "log")
