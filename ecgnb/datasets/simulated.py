"""Small simulated stand-ins for the databases, so that every chapter can run offline."""

import zlib

import numpy as np

from ecgnb import simulate as sim
from ecgnb.datasets import diagnoses
from ecgnb.datasets.registry import database
from ecgnb.recording import AAMI_CLASS_OF, Marks, Recording

# Rate, seconds and leads of a stand-in, and the names that are listed. Any other name works too.
LAYOUTS = {
    "mitdb": (360, 60, 2, ("100", "101", "105", "106", "116", "200", "202", "203", "209", "219")),
    "nstdb": (360, 60, 2, ("118e00", "118e12", "119e00", "119e12", "bw", "em", "ma")),
    "qtdb": (250, 60, 2, ("sel100", "sel16265", "sel16773", "sel803", "sele0104", "sele0409")),
    "ludb": (500, 10, 12, ("1", "2", "3", "4", "10", "11")),
    "challenge-2011": (500, 10, 12, tuple(str(1_000_000 + number) for number in range(60))),
    "challenge-2017": (300, 30, 1, tuple(f"A{number:05d}" for number in range(1, 41))),
    "nsrdb": (128, 3600, 0, ("16265", "16272", "16273", "16420", "16483")),
    "chf2db": (128, 3600, 0, tuple(f"chf{number}" for number in range(201, 206))),
    "nsr2db": (128, 3600, 0, tuple(f"nsr{number:03d}" for number in range(1, 6))),
    "afdb": (250, 1200, 0, ("04015", "04043", "04048", "04126", "04746", "04908")),
    "challenge-2017-more": (300, 30, 1, tuple(f"A{number:05d}" for number in range(1, 41))),
    "vfdb": (250, 60, 2, ("418", "419", "420", "421", "424")),
    "cudb": (250, 60, 1, ("cu01", "cu03", "cu05", "cu07")),
    "svdb": (128, 60, 2, ("801", "802", "803", "805", "806", "809", "810")),
    "ltafdb": (128, 1200, 0, ("00", "01", "03", "05", "06", "07")),
    "challenge-2015": (250, 60, 2, ("a103l", "v100s", "v111l", "v131l", "v132s", "v197l")),
    "ecg-arrhythmia": (500, 10, 12, ("JS00001", "JS00002", "JS00004", "JS00007")),
}
CLINICAL = [diagnoses.SINUS_RHYTHM, diagnoses.ATRIAL_FIBRILLATION]
CLINICAL += [diagnoses.PREMATURE_VENTRICULAR, diagnoses.FIRST_DEGREE_BLOCK]
RECORDED_NOISE = {"bw": "wander", "em": "motion", "ma": "muscle"}


class Simulated:
    """Has the methods of `PhysioNet`. A record depends only on its database and its name."""

    def names(self, slug: str, having: str | None = None) -> list[str]:
        names = LAYOUTS[database(slug).slug][3]
        return [name for name in names if not (having == "atr" and name in RECORDED_NOISE)]

    def record(self, slug: str, name: str) -> Recording:
        fs, seed = LAYOUTS[slug][0], _seed(slug, name)
        if name in RECORDED_NOISE:
            signal = 0.5 * sim.noise(RECORDED_NOISE[name], (1800 * fs, 2), fs, seed)
            return Recording(signal, fs, ("noise1", "noise2"))
        clean = _simulation(slug, name)
        shape = clean.signal.shape
        signal = clean.signal + 0.005 * sim.noise("white", shape, fs, seed)
        signal += 0.03 * sim.noise("wander", shape, fs, seed)
        if slug in ("vfdb", "cudb"):  # its last third is a ventricular flutter
            late = np.arange(2 * len(signal) // 3, len(signal))
            signal[late] = 0.8 * np.sin(2 * np.pi * (4 + seed % 3) * late / fs)[:, None]
        elif slug == "nstdb":
            level = 0.5 * 10 ** (-int(name[4:].replace("_", "-")) / 20)
            signal += level * sim.noise("motion", shape, fs, seed)
        elif _label(slug, name) == "unacceptable":
            signal = sim.with_fault(signal, fs, sim.FAULTS[int(name) // 3 % 4], seed % 12, seed)
        elif _label(slug, name) == "~":
            signal += 0.6 * sim.noise("motion", shape, fs, seed)
        return Recording(signal, fs, clean.leads)

    def marks(self, slug: str, name: str, annotator: str | None = None) -> Marks:
        fs, duration_s = LAYOUTS[slug][:2]
        if slug == "ludb" or annotator in ("q1c", "q2c"):
            rows = [
                (round(sample), symbol, "")
                for wave, middle in (("P", "p"), ("QRS", "N"), ("T", "t"))
                for points in _simulation(slug, name).waves[wave]
                if points[0] >= 0 and points[2] < duration_s * fs - 1
                for sample, symbol in zip(points, f"({middle})", strict=True)
            ]
        else:
            times, classes, in_af = sim.rhythm(duration_s, **_heart(slug, name))
            samples = np.rint(times * fs).astype(int)
            rows = [(sample, kind, "") for sample, kind in zip(samples, classes, strict=True)]
            changes = np.flatnonzero(np.diff(in_af, prepend=not in_af[0]))
            rows += [(samples[at] - 1, "+", "(AFIB" if in_af[at] else "(N") for at in changes]
            if slug in ("vfdb", "cudb"):
                onset = 2 * duration_s * fs // 3
                rows = [row for row in rows if row[0] < onset]
                rows += [(onset, "[", "") if slug == "cudb" else (onset, "+", "(VFL")]
        samples, symbols, notes = map(np.array, zip(*sorted(rows), strict=True))
        return Marks(samples, symbols, notes, fs)

    def beats(self, slug: str, name: str) -> Marks:
        return self.marks(slug, name).only(AAMI_CLASS_OF)

    def age(self, slug: str, name: str) -> float:
        return 58 + _seed(slug, name) % 19

    def diagnoses(self, slug: str, name: str) -> list[str]:
        if slug == "challenge-2015":
            return ["Ventricular_Tachycardia", f"{int(name[1:4]) > 130} alarm"]
        if slug == "ecg-arrhythmia":
            return [f"Dx: {_label(slug, name)}"]
        return ["Rhythm: Sinus rhythm"]

    def labels(self, slug: str) -> dict[str, str]:
        return {name: _label(slug, name) for name in self.names(slug)}

    def digest(self) -> str:
        return "simulated"


def _seed(slug: str, name: str) -> int:
    return zlib.crc32(f"{slug}/{name}".encode())


def _label(slug: str, name: str) -> str:
    if slug == "challenge-2011":
        return "acceptable" if int(name) % 3 else "unacceptable"
    if slug == "ecg-arrhythmia":
        return CLINICAL[int(name[2:]) % 4]
    return "~NAON"[int(name[1:]) % 5] if slug.startswith("challenge-2017") else ""


def _heart(slug: str, name: str) -> dict:
    seed, duration_s = _seed(slug, name), LAYOUTS[slug][1]
    ectopy = {"mitdb": 0.08, "nstdb": 0.08, "svdb": 0.08, "chf2db": 0.005, "afdb": 0.01}.get(
        slug, 0
    )
    af = None
    if slug.endswith("afdb") or (slug == "mitdb" and name in ("201", "202", "203", "219", "221")):
        af = (duration_s / 3, duration_s)
    elif _label(slug, name) in ("A", diagnoses.ATRIAL_FIBRILLATION):
        af = (0, duration_s)
    elif _label(slug, name) == diagnoses.PREMATURE_VENTRICULAR:
        ectopy = 0.3
    return {
        "heart_rate": 55 + seed % 45,
        "variability": 0.015 if slug == "chf2db" else 0.04,
        "ventricular": ectopy,
        "supraventricular": ectopy / 2,
        "af": af,
        "seed": seed,
    }


def _simulation(slug: str, name: str) -> sim.Simulation:
    fs, duration_s, leads, _ = LAYOUTS[slug]
    return sim.simulate(duration_s, fs, leads, **_heart(slug, name))
