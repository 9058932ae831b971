from dashboard import results_page

results_page.draw()
