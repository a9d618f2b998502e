import os
import signal

from twweb.store.scratch import clear_abandoned, scratch_folder


def test_a_folder_stays_while_it_is_held_and_goes_when_its_holder_is_killed(settings, tmp_path):
    settings.FILE_UPLOAD_TEMP_DIR = tmp_path
    with scratch_folder() as mine:
        if not (child := os.fork()):
            with scratch_folder() as folder:
                (folder / "ecg").write_text("a patient's")
                os.kill(os.getpid(), signal.SIGKILL)
        os.waitpid(child, 0)
        assert len(list(tmp_path.glob("*/ecg"))) == 1
        clear_abandoned()
        assert list(tmp_path.iterdir()) == [mine]
    assert not list(tmp_path.iterdir())
