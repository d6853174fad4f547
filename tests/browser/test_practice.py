"""A student works on a sheet in JupyterLab."""

from playwright.sync_api import expect


def test_a_wrong_answer_is_diagnosed_and_the_right_one_passes(visit):
    notebook = visit("homework/sheet-08.ipynb")
    notebook.run_all()
    cell = notebook.page.locator(".jp-CodeCell", has_text="Find the optimal predictor").first
    field = cell.get_by_placeholder("Your answer")

    def shows(text):
        notebook.settle()
        expect(cell).to_contain_text(text, timeout=60_000)

    # The guest's process is y(t) = 2/5 y(t-1) + e(t) - 3/2 e(t-1), and its horizon is 2.
    field.fill("yhat(t+2|t) = (")
    shows("cannot be read yet")
    field.press("Enter")
    shows("never closed")

    field.fill("yhat(t+2|t) = 3/2 yhat(t+1|t-1) - 11/25 y(t)")
    shows("Read as:")
    expect(cell).not_to_contain_text("Not right")
    cell.get_by_role("button", name="Check").click()
    shows("Not right: canonical form skipped.")

    cell.get_by_role("button", name="Hint").click()
    shows("Bring the noise part to canonical form")

    field.fill("yhat(t/t-2) = -0,107 z/(z - 2/3) y(t-2)")
    field.press("Enter")
    shows("Correct.")

    cell.get_by_role("button", name="Solution").click()
    shows("Divide")
    assert notebook.problems() == []
