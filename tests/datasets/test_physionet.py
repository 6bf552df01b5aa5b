from collections import Counter

import numpy as np
import pytest

from ecgnb.datasets import decode, manifest
from ecgnb.datasets.physionet import PhysioNet
from ecgnb.datasets.registry import DATABASES
from ecgnb.datasets.splits import DS1, DS2, PACED, patient, stress_test_noise

COUNTS = [48, 15, 105, 200, 1000, 2128, 18, 54, 29, 25, 6000, 22, 18, 56, 84, 47, 500]
RECORDS = dict(zip(DATABASES, COUNTS, strict=True))


@pytest.mark.parametrize("slug", [pytest.param(s, marks=pytest.mark.data(s)) for s in DATABASES])
def test_the_registry_describes_the_files(physionet, slug):
    assert len(physionet.names(slug)) == RECORDS[slug]
    size = sum(manifest.located(slug, name).stat().st_size for name in manifest.selected(slug))
    assert size / 1e6 == pytest.approx(DATABASES[slug].megabytes, abs=1)


@pytest.mark.parametrize("slug", [pytest.param(s, marks=pytest.mark.data(s)) for s in DATABASES])
def test_the_shipped_digests_are_of_the_decoded_content(slug):
    names = manifest.selected(slug)
    for name in names[:: len(names) // 5 | 1]:
        content = decode.decode(slug, manifest.located(slug, name))
        assert decode.fingerprint(content) == manifest.expected(slug)[name].content


@pytest.mark.data("mitdb")
def test_record_100_has_its_published_beats(physionet):
    assert Counter(physionet.beats("mitdb", "100").classes) == {"N": 2239, "S": 33, "V": 1}
    assert physionet.record("mitdb", "100").signal[0] == pytest.approx([-0.145, -0.065])
    assert sorted(DS1 + DS2 + PACED) == physionet.names("mitdb")


@pytest.mark.data("ludb", "challenge-2011")
@pytest.mark.parametrize(("slug", "name"), [("ludb", "2"), ("challenge-2011", "1002867")])
def test_twelve_leads_come_in_order_and_on_one_scale(physionet, slug, name):
    lead = physionet.record(slug, name).lead
    assert np.std(lead("I") + lead("III") - lead("II")) < 0.1 * np.std(lead("II"))


@pytest.mark.data("mitdb")
def test_the_digest_depends_on_what_was_read_but_not_on_the_order():
    def digest(*names):
        source = PhysioNet()
        for name in names:
            source.beats("mitdb", name)
        return source.digest()

    assert digest("100", "101") == digest("101", "100", "100") != digest("100", "102")


def test_one_person_has_one_name():
    assert patient("mitdb", "202") == patient("mitdb", "201")
    assert patient("qtdb", "sel100") == patient("mitdb", "100")
    assert patient("qtdb", "sel16265") == patient("nsrdb", "16265")
    assert patient("qtdb", "sel17152") == "qtdb/sel17152"
    assert patient("nstdb", "118e_6") == patient("mitdb", "118")
    assert patient("qtdb", "sele0121") == patient("qtdb", "sele0122")
    assert patient("qtdb", "sel301") == "qtdb/sel301"


@pytest.mark.data("mitdb", "nstdb")
def test_the_noisy_minutes_are_where_nstdb_differs_from_mitdb(physionet):
    added = physionet.record("nstdb", "118e06").signal - physionet.record("mitdb", "118").signal
    moving = np.ptp(added[: 1800 * 360, 0].reshape(-1, 3600), axis=1) > 0.5
    assert np.array_equal(moving, stress_test_noise(180, 0.1))
