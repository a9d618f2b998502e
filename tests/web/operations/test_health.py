from twweb import store


def test_healthz_needs_no_account_and_names_what_is_down(client, db):
    store.require_present()  # as a start does
    response = client.get("/healthz")
    assert response.status_code == 503
    assert response.json() == {
        "database": True,
        "store": True,
        "disk": True,
        "broker": False,
        "worker": False,
        "sweeper": False,
        "detail": "No answer from the broker or the worker.",
    }


def test_pages_say_that_no_worker_runs(client_for, clinician):
    assert "No worker is running" in client_for(clinician).get("/").text
