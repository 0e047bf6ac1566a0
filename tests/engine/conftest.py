import shutil

import pytest

from support import lab_blocks


@pytest.fixture
def lab(tmp_path):
    """The test blocks as lab.py in the working folder."""
    shutil.copy(lab_blocks.__file__, tmp_path / "lab.py")
