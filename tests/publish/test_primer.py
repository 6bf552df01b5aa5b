import io

import pandas as pd
import pytest

from ecgnb.publish import primer


@pytest.mark.data("mitdb")
def test_the_tables_are_what_the_database_gives(root, physionet):
    for name, made in primer.make_tables(physionet).items():
        made = pd.read_csv(io.StringIO(made.to_csv(index=False)))
        pd.testing.assert_frame_equal(pd.read_csv(root / "data/primer" / name), made, atol=0.011)


@pytest.mark.data("mitdb")
def test_the_example_is_the_stretch_that_its_labels_come_from(root, physionet):
    lead, *_ = primer.labelled_example(root)
    whole = physionet.record("mitdb", "208").signal[:, 0]
    assert lead == pytest.approx(whole[primer.EXAMPLE_START :][: len(lead)])
