"""The diagnoses of the Chapman-Shaoxing records, which its headers give as SNOMED CT codes."""

from ecgnb.datasets import Source

SINUS_RHYTHM, PREMATURE_VENTRICULAR = "426783006", "17338001"
SINUS_RHYTHMS = {SINUS_RHYTHM, "426177001", "427084000", "427393009"}  # slow, fast and irregular
VENTRICULAR_ECTOPY = {PREMATURE_VENTRICULAR, "11157007", "75532003", "251180001"}
ATRIAL_FIBRILLATION, ATRIAL_FLUTTER, FIRST_DEGREE_BLOCK = "164889003", "164890007", "270492004"


def snomed_codes(data: Source, name: str) -> set[str]:
    (line,) = (each for each in data.diagnoses("ecg-arrhythmia", name) if each.startswith("Dx:"))
    return set(line.removeprefix("Dx:").strip().split(","))
