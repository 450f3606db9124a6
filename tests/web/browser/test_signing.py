"""Approving with a password, and what the page says of an approval that stands or was replaced."""

from tests.appliance import PASSWORD, assay, sample


def test_a_password_signs_a_batch_and_a_correction_says_what_it_replaces(screen, api):
    assay(api, sample("Lot 1", 150), sample("Lot 2", 250))
    api("PATCH", "/settings", {"approval": {"password": True}})
    screen.sign_in("operator").open("batches/1").tap("More")
    screen.tap("Approve those that passed")
    screen.field("Your password").fill(PASSWORD)
    screen.check_layout()
    screen.tap("Approve")
    screen.sees("Approved")
    assert [each["approved"] for each in api.get("/results")["results"]] == [True, True]

    api.post("/batches/1/reprocess", {"reason": "Again"})
    api("PATCH", "/runs/5", {"fields": {"name": "Lot 2", "dilution": 2}, "reason": "Diluted"})
    screen.visit("results/1")
    screen.sees("The approval was given to revision 1.")
    screen.visit("results/2")
    screen.sees("This report replaces revision 2 of Lot 2, which operator approved")
    screen.check_layout()
