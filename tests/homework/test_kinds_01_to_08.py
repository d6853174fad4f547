"""Every kind of these sheets, over 200 ids. Two files, so that two processes can share them."""

import pytest
from answer_forms import check_every_id, kinds_of


@pytest.mark.parametrize("kind", kinds_of(*range(1, 9)))
def test_right_forms_pass_and_each_slip_is_named(kind):
    check_every_id(kind)
