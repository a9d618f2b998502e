import pytest

from tests.web.posting import post_files
from tests.web.routes import Visitor
from twweb.deleting.rows import delete_recording
from twweb.recordings.models import Recording

RECORDINGS = "/api/v1/recordings"


@pytest.fixture
def api(clinician):
    api = Visitor(clinician).script()
    post_files(api, "/api/v1/batches", {f"{n}.csv": str(n).encode() for n in range(40)})
    return api


def test_numbered_pages_in_the_order_of_upload_stand_while_results_arrive(api):
    names, page = [], 1
    while page:
        answer = api.get(RECORDINGS, {"order": "uploaded", "page": page, "page_size": 7}).json()
        names += [row["name"] for row in answer["recordings"]]
        Recording.objects.filter(name=f"{3 * page}.csv").update(priority="urgent")
        page = answer["next_page"]
    assert sorted(names) == sorted(f"{n}.csv" for n in range(40))


def test_a_cursor_drops_no_row_even_when_rows_go_or_share_their_time(api, clinician):
    Recording.objects.update(uploaded_at=Recording.objects.first().uploaded_at)
    ids, query = [], {"order": "uploaded", "page_size": 7}
    while query.get("after", True):
        answer = api.get(RECORDINGS, query).json()
        ids += [row["id"] for row in answer["recordings"]]
        delete_recording(clinician, Recording.objects.get(pk=ids[-1]))
        query["after"] = answer["next_after"]
    assert len(ids) == len(set(ids)) == 40


def test_a_cursor_that_was_never_given_is_refused(api):
    assert api.get(RECORDINGS, {"after": "7"}).status_code == 422
