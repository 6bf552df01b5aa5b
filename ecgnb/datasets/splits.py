"""Who is who across the databases, so that no patient lands on both sides of a split."""

import re
import zlib

import numpy as np

# de Chazal, O'Dwyer and Reilly (2004): MIT-BIH without its paced records, in two halves.
DS1 = (
    *("101", "106", "108", "109", "112", "114", "115", "116", "118", "119", "122"),
    *("124", "201", "203", "205", "207", "208", "209", "215", "220", "223", "230"),
)
DS2 = (
    *("100", "103", "105", "111", "113", "117", "121", "123", "200", "202", "210"),
    *("212", "213", "214", "219", "221", "222", "228", "231", "232", "233", "234"),
)
PACED = ("102", "104", "107", "217")
SVDB_IN_QTDB = (
    *("803", "808", "811", "820", "821", "840", "847"),
    *("853", "871", "872", "873", "883", "891"),
)


def patient(slug: str, name: str) -> str:
    """One name for a person, whichever database holds the record."""
    if slug == "nstdb" and name[:3].isdigit():
        return patient("mitdb", name[:3])
    if slug == "qtdb":
        # sel3xx and sel8xx also have three digits, but come from other databases.
        if re.fullmatch(r"sel[12]\d\d", name):
            return patient("mitdb", name[3:])
        if re.fullmatch(r"sel1[67]\d{3}", name) and name != "sel17152":  # not in nsrdb
            return patient("nsrdb", name[3:])
        # The European ST-T Database holds several records of some people.
        for first, last in [(118, 122), (123, 126), (129, 133), (136, 139)]:
            if name.startswith("sele") and first <= int(name[4:]) <= last:
                return f"qtdb/sele{first:04d}"
    if slug == "svdb" and name in SVDB_IN_QTDB:
        return f"qtdb/sel{name}"
    if slug == "challenge-2017-more":
        return f"challenge-2017/{name}"
    if (slug, name) == ("mitdb", "202"):
        return "mitdb/201"
    return f"{slug}/{name}"


NEVER_TRAINED_ON = frozenset(patient("mitdb", name) for name in (*DS2, "118", "119"))


def is_test_record(slug: str, name: str) -> bool:
    """The people whom no shipped model of signal quality may learn from."""
    if slug.startswith("challenge"):
        return zlib.crc32(name.encode()) % 10 < 3
    return patient(slug, name) in NEVER_TRAINED_ON


def role(slug: str, name: str) -> str:
    """What a record is for in the models of rhythm and of beats: "train", "choose" or "test".

    Designs and thresholds are tried on "choose". The shipped models then learn from both.
    """
    who = patient(slug, name)
    lot = zlib.crc32((name if slug.startswith("challenge") else who).encode()) % 10
    if who.startswith("mitdb"):
        kept_back = who in NEVER_TRAINED_ON or who in ("mitdb/102", "mitdb/104")
        return "test" if kept_back else "choose" if who[-3:] in ("116", "207", "215") else "train"
    if slug == "cudb":  # these two have too few patients to leave to chance, so they take turns
        return {0: "test", 3: "test", 1: "choose"}.get(int(name[2:]) // 2 % 6, "train")
    if slug == "ecg-arrhythmia":  # no model learns from it, and it guides no design
        return "test"
    if slug == "challenge-2015":
        return "test" if lot < 4 else "choose" if lot < 6 else "train"
    if slug == "vfdb":
        return {0: "test", 3: "choose"}.get(int(name) % 4, "train")
    if who.startswith("qtdb"):  # the R-peak detector has learnt from these
        return "choose" if lot < 2 else "train"
    test, choose = (4, 6) if slug == "svdb" else (3, 5)
    return "test" if lot < test else "choose" if lot < choose else "train"


def stress_test_noise(n_samples: int, fs: float) -> np.ndarray:
    """Mark the samples where nstdb's test records are noisy: minutes 5-7, 9-11 and so on."""
    minutes = np.arange(n_samples) / fs / 60
    return (minutes >= 5) & ((minutes - 5) % 4 < 2)
