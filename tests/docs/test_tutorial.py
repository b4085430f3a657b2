import os
from pathlib import Path

import pytest

from tests.docs.running import follow_the_plugin_tutorial

PAGE = Path(__file__).parents[2] / "docs" / "plugin-tutorial.md"


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="the commands are written for sh")
def test_the_tutorial_leads_to_a_study_of_the_new_part(tmp_path):
    follow_the_plugin_tutorial(PAGE, tmp_path, check_listings=True)
