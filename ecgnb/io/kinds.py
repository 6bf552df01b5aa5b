"""Which reader a file goes to. To add a kind, add a row here and a module with a `read`."""

import re
import zipfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from pathlib import Path

from ecgnb.errors import InputError
from ecgnb.io.columns import Table, check_bytes
from ecgnb.io.encoding import HEAD_BYTES, encoding_of
from ecgnb.io.formats import bids_sidecar
from ecgnb.io.formats.wfdb_files import list_parts
from ecgnb.io.library_warnings import collect_notes
from ecgnb.io.unpacking import PACKED, find_stored

WORDS_BYTES = 16_384  # at the start, in which a kind's words must stand


@dataclass(frozen=True)
class Kind:
    name: str
    reader: str | None  # a module of `ecgnb.io`, imported only when it is needed
    magic: bytes | None = None  # a pattern for the first bytes
    words: str | None = None  # a pattern for somewhere in the first lines of text
    suffixes: tuple[str, ...] = ()  # what a folder is searched for, and a last resort
    advice: str = "export it as EDF or CSV"  # if there is no reader
    wraps: bool = False  # it holds another file, so its reader is given a function to read that


WFDB = Kind("a WFDB record", "formats.wfdb", suffixes=(".hea",))
ANNOTATIONS = Kind("WFDB annotations", "formats.annotations", rb"\0X.\xfc## ")
EXCEL = Kind("an Excel workbook", "formats.excel", suffixes=(".xlsx",), wraps=True)
NUMPY = Kind("a NumPy array of numbers", "formats.numpy", rb"\x93NUMPY", suffixes=(".npy", ".npz"))
ZIP = Kind(
    "a zip archive", "formats.archive", rb"PK(\x03\x04|\x05\x06)", suffixes=(".zip",), wraps=True
)
TEXT = Kind("a table of numbers", "text", suffixes=(".csv", ".tsv", ".txt"))

# The first that fits is taken. Content comes before the suffix, since names often lie.
KINDS = (
    WFDB,
    ANNOTATIONS,
    EXCEL,
    NUMPY,
    ZIP,
    Kind(
        "a compressed file",
        "formats.archive",
        rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ",
        suffixes=PACKED,
        wraps=True,
    ),
    Kind(
        "an EDF file",
        "formats.edf",
        rb"(0 {7}|\xffBIOSEMI)[^\n]{176}[ \d]{8}",
        suffixes=(".edf", ".bdf"),
    ),
    Kind("a MATLAB file", "formats.matlab", rb"MATLAB \d\.\d MAT", suffixes=(".mat",)),
    Kind("a WAV file", "formats.wav", rb"(RIF[FX]|RF64)....WAVE", suffixes=(".wav",)),
    Kind("a DICOM waveform", "formats.dicom", rb".{128}DICM", suffixes=(".dcm",)),
    Kind(
        "an SCP-ECG file",
        "formats.hospital",
        rb".{8}\0\0.{12}\0\0.{4}\x07\0\0\0",
        suffixes=(".scp",),
    ),
    Kind("an ISHNE Holter file", "formats.hospital", rb"ISHNE1\.0", suffixes=(".ishne",)),
    Kind("a Philips Sierra file", "formats.hospital", words=r"<restingecgdata\b"),
    Kind("a GE MUSE file", "formats.hospital", words=r"<RestingECG[\s>]"),
    Kind("an HL7 aECG file", "formats.aecg", words=r"<(\w+:)?AnnotatedECG\b"),
    Kind("a BIOPAC file", "formats.biopac", suffixes=(".acq",)),
    Kind("an OpenSignals file", "devices.opensignals", words=r"OpenSignals Text File"),
    Kind(
        "a LabChart export", "devices.labchart", words=r"(?m)^\W*Interval ?=[\s\S]*^\W*(Chan|Range)"
    ),
    Kind("an AcqKnowledge export", "devices.acqknowledge", words=r"sec/sample[\s\S]*\d\W+channel"),
    Kind("a Shimmer export", "devices.shimmer", words=r"ECG[ _](LL|LA|Vx)[-_ ](RA|LA|RL)"),
    Kind(
        "a Withings export",
        "devices.watch_rows",
        words=r"frequency.*\Wsignal\b|\bsignal\W.*frequency",
    ),
    Kind("a Fitbit export", "devices.watch_rows", words=r"\bwaveform[ _]samples\b"),
    Kind(
        "an Empatica file",
        "devices.empatica",
        # A Unix time, and then "IBI"; or, if that is garbled, a row of a time and an interval.
        words=r"\A\W*\d{10}([.,]\d+)?(\W+IBI\b"
        r"|[,;\t](?![-\d., ]+\r?\n).*\n\d{1,6}[.,]\d+[,;\t] ?(\d[.,]\d+)?\s)",
    ),
    Kind("an old Excel file", None, rb"\xd0\xcf\x11\xe0", advice="save it as .xlsx or CSV"),
    Kind("a PDF", None, rb"%PDF", advice="ecgnb needs the samples, so export them as CSV"),
    Kind("a picture", None, rb"\x89PNG|\xff\xd8\xff", advice="ecgnb needs the samples themselves"),
    Kind("an archive other than zip", None, rb".{257}ustar|7z\xbc\xaf|Rar!", advice="unpack it"),
    Kind("HDF5 of a kind that ecgnb does not read", None, rb"\x89HDF"),
    Kind("XML of a kind that ecgnb does not read", None, words=r"\A\s*<[?!\w][^\n]*>\s*<"),
    Kind(
        "JSON of a kind that ecgnb does not read", None, words=r'\A[\s\[]*\{\s*"(?!.*\}\s*\n[-\w])'
    ),
    TEXT,
)
SUFFIXES = (*(suffix for kind in KINDS for suffix in kind.suffixes), ".xml", ".ecg")
ANNOTATORS = r"\.(atr|ann|ecg|\w?qrs\w?|ari|man)"
EXTRA = {"ecgdatakit", "pydicom", "bioread", "h5py", "xmltodict", "defusedxml"}
DEEPEST = 2  # archives within archives


def read_table(
    path: Path, lead: str | None, read_text: Callable[[Path], Table] | None = None, depth: int = 0
) -> Table:
    """Unpack the file if need be, and read it by its kind.

    `read_text` takes the place of the usual readers, for a table whose meaning is already known.
    `depth` counts the archives around the file.
    """
    kind, path = _kind_of(path)
    if depth >= DEEPEST and kind.reader == "formats.archive":
        raise InputError("it is an archive within archives: unpack it first")
    try:
        if read_text is None and (sidecar := bids_sidecar.find_sidecar(path)):
            read_text = partial(import_module("ecgnb.io.formats.bids").read, sidecar, lead)
        with collect_notes() as notes:
            if read_text and not kind.wraps:
                table = read_text(path)
            else:
                inside = partial(read_table, lead=lead, read_text=read_text, depth=depth + 1)
                reader = import_module(f"ecgnb.io.{kind.reader}")
                table = reader.read(path, inside if kind.wraps else lead)
        table.notes += [note for note in dict.fromkeys(notes) if note not in table.notes]
        return table
    except (InputError, FileNotFoundError, PermissionError, MemoryError):
        raise
    except ImportError as error:
        if not any(name in f"{error.name} {error}" for name in EXTRA):
            raise
        raise InputError(
            f'to read {kind.name} like this, install the extra formats: pip install ".[formats]"'
        ) from None
    except Exception:  # each library fails in its own ways, and may quote a patient's details
        raise InputError(
            f"it could not be read as {kind.name}: it may be cut short, or be of a variety that "
            "ecgnb does not know"
        ) from None


def _identified(head: bytes, suffix: str) -> Kind:
    encoding = encoding_of(head)
    text = head[:WORDS_BYTES].decode(encoding, "replace") if encoding else ""
    for kind in KINDS:
        if (kind.magic and re.match(kind.magic, head, re.DOTALL)) or (
            kind.words and re.search(kind.words, text, re.IGNORECASE)
        ):
            if kind.reader is None:
                raise InputError(f"it is {kind.name}: {kind.advice}")
            return kind
    if encoding and suffix not in (".edf", ".bdf"):
        return TEXT
    if named := [kind for kind in KINDS if suffix in kind.suffixes and kind is not TEXT]:
        return named[0]
    if re.fullmatch(ANNOTATORS, suffix) and (suffix != ".ecg" or head.endswith(b"\0\0")):
        return ANNOTATIONS
    if suffix == ".dat":
        raise InputError("if it is part of a WFDB record, that needs its header (.hea) beside it")
    raise InputError("it is of a kind that ecgnb does not read: export it as EDF or CSV")


def _kind_of(path: Path) -> tuple[Kind, Path]:
    """And the file to read, which for a WFDB record is its header."""
    if path.is_dir():
        raise InputError("it is a folder")
    suffix = path.suffix.lower()
    headers = [path.with_name(path.name + ".hea"), path.with_suffix(".hea")]
    header = path if suffix == ".hea" else next(filter(Path.is_file, headers), None)
    if header and (suffix in (".hea", ".dat", ".mat") or not (path.exists() or suffix in SUFFIXES)):
        return WFDB, header
    size = path.stat().st_size
    if size == 0:
        raise InputError("it is empty")
    check_bytes(size)
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES)
        file.seek(max(size - 2, 0))
        closed = file.read() == b"\0\0"  # as annotations are
    if header and suffix not in SUFFIXES and path.name in header.read_text("latin-1").split():
        return WFDB, header
    # Annotations have no signature, any suffix, and can pass for text.
    likely = re.fullmatch(ANNOTATORS, suffix) or (header and suffix not in SUFFIXES)
    if closed and likely and not head.startswith(b"ISHNE") and (header or suffix != ".ecg"):
        return ANNOTATIONS, path
    if header and suffix not in SUFFIXES and not re.fullmatch(ANNOTATORS, suffix):
        with suppress(InputError):
            if (kind := _identified(head, suffix)) is not TEXT:
                return kind, path
        return WFDB, header
    kind = _identified(head, suffix)
    return _inside_zip(path) if kind is ZIP else kind, path


def _inside_zip(path: Path) -> Kind:
    """Workbooks and .npz files are zips too."""
    with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        names = archive.namelist()
        if "[Content_Types].xml" in names:
            return EXCEL
        if path.suffix.lower() != ".zip" and all(name.endswith(".npy") for name in names):
            return NUMPY
    return ZIP


def is_named_as_recording(file: Path) -> bool:
    """A compressed file goes by the suffix of its content, if it shows one."""
    inner = Path(file.stem).suffix.lower() if file.suffix.lower() in PACKED else ""
    return (inner if inner[1:].isalpha() else file.suffix.lower()) in SUFFIXES


def annotated_record(path: Path) -> Path | None:
    """If the file holds annotations of a waveform that lies beside it, that waveform's header."""
    header = path.parent / f"{path.stem}.hea"
    if not header.is_file() or _kind_of(path)[0] is not ANNOTATIONS:
        return None
    return header if any(map(find_stored, list_parts(header))) else None
