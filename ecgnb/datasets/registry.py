"""The databases that the book uses."""

from dataclasses import dataclass

from ecgnb.errors import InputError

ODC_BY = "Open Data Commons Attribution 1.0"
STRIPS = r"REFERENCE-v3\.csv|training/A0\d/A\d{5}\.mat"
CHALLENGE_2017 = (
    "Clifford GD, Liu C, Moody B, et al. AF classification from a short single lead ECG "
    "recording: the PhysioNet/Computing in Cardiology Challenge 2017. "
    "Computing in Cardiology 44, 2017."
)


@dataclass(frozen=True)
class Database:
    slug: str
    version: str
    title: str
    content: str
    megabytes: int  # of the files that the book uses
    files: str  # a regular expression for those files; the source holds more
    annotator: str | None  # the extension of its beat annotations
    citation: str
    licence: str = ODC_BY
    spare: str = ""  # of those files, the ones that no chapter reads: fetched only when asked for
    part_of: str = ""  # PhysioNet's name for it, where the book uses two parts of one database

    @property
    def path(self) -> str:
        """Its folder, at PhysioNet and in the data folder."""
        return f"{self.part_of or self.slug}/{self.version}"


DATABASES = {
    database.slug: database
    for database in [
        Database(
            "mitdb",
            "1.0.0",
            "MIT-BIH Arrhythmia Database",
            "48 half-hours, 2 leads, 360 Hz; beats and rhythms",
            94,
            r"\d{3}\.(hea|dat|atr)",
            "atr",
            "Moody GB, Mark RG. The impact of the MIT-BIH Arrhythmia Database. "
            "IEEE Engineering in Medicine and Biology 20(3):45-50, 2001.",
        ),
        Database(
            "nstdb",
            "1.0.0",
            "MIT-BIH Noise Stress Test Database",
            "3 half-hours of noise; 2 MIT-BIH records at 6 noise levels",
            32,
            r"(11[89]e[\d_]\d|bw|em|ma)\.(hea|dat|atr)",
            "atr",
            "Moody GB, Muldrow WE, Mark RG. A noise stress test for arrhythmia detectors. "
            "Computers in Cardiology 11:381-384, 1984.",
        ),
        Database(
            "qtdb",
            "1.0.0",
            "QT Database",
            "105 quarter-hours, 2 leads, 250 Hz; beats and wave boundaries",
            71,
            # The stored results were made without sel233.atr, so nobody's run may use it.
            r"(?!sel233\.atr)sele?\d+\.(hea|dat|atr|q1c|q2c)",
            "atr",
            "Laguna P, Mark RG, Goldberger AL, Moody GB. A database for evaluation of algorithms "
            "for measurement of QT and other waveform intervals in the ECG. "
            "Computers in Cardiology 24:673-676, 1997.",
            spare=r".*\.q2c",
        ),
        Database(
            "ludb",
            "1.0.1",
            "Lobachevsky University Electrocardiography Database",
            "200 ten-second records, 12 leads, 500 Hz; wave boundaries in each lead",
            24,
            r"data/\d+\.(hea|dat|i|ii|iii|av[rlf]|v[1-6])",
            "ii",
            "Kalyakulina AI, Yusipov II, Moskalenko VA, et al. LUDB: a new open-access validation "
            "tool for electrocardiogram delineation algorithms. IEEE Access 8:186181-186190, 2020.",
            spare=r".*\.(i|iii|av[rlf]|v[1-6])",
        ),
        Database(
            "challenge-2011",
            "1.0.0",
            "PhysioNet/CinC Challenge 2011, set A",
            "1000 ten-second records, 12 leads, 500 Hz; acceptable or not",
            223,
            r"set-a/(\d+\.txt|RECORDS-(un)?acceptable)",
            None,
            "Silva I, Moody GB, Celi L. Improving the quality of ECGs collected using mobile "
            "phones: the PhysioNet/Computing in Cardiology Challenge 2011. "
            "Computing in Cardiology 38:273-276, 2011.",
        ),
        Database(
            "challenge-2017",
            "1.0.0",
            "PhysioNet/CinC Challenge 2017",
            "2128 hand-held records, 1 lead, 300 Hz; normal, AF, other or noisy",
            41,
            STRIPS,
            None,
            CHALLENGE_2017,
        ),
        Database(
            "nsrdb",
            "1.0.0",
            "MIT-BIH Normal Sinus Rhythm Database",
            "18 day-long records; beats only",
            5,
            r"\d{5}\.(hea|atr)",
            "atr",
            "The Arrhythmia Laboratory, Beth Israel Hospital, Boston. "
            "MIT-BIH Normal Sinus Rhythm Database. PhysioNet, 1999.",
        ),
        Database(
            "nsr2db",
            "1.0.0",
            "Normal Sinus Rhythm RR Interval Database",
            "54 day-long records, 46 of them of people aged 58 to 76; beats only",
            12,
            r"nsr\d{3}\.(hea|ecg)",
            "ecg",
            "Stein P, Washington University School of Medicine, and Goldsmith R, Columbia-"
            "Presbyterian Medical Center. Normal Sinus Rhythm RR Interval Database. PhysioNet.",
        ),
        Database(
            "chf2db",
            "1.0.0",
            "Congestive Heart Failure RR Interval Database",
            "29 day-long records; beats only",
            7,
            r"chf\d{3}\.(hea|ecg)",
            "ecg",
            "Goldsmith R, Columbia-Presbyterian Medical Center, New York. "
            "Congestive Heart Failure RR Interval Database. PhysioNet, 2003.",
        ),
        Database(
            "afdb",
            "1.0.0",
            "MIT-BIH Atrial Fibrillation Database",
            "25 ten-hour records; unaudited beats, and rhythms",
            2,
            r"\d{5}\.(hea|atr|qrs)",
            "qrs",
            "Moody GB, Mark RG. A new method for detecting atrial fibrillation using R-R "
            "intervals. Computers in Cardiology 10:227-230, 1983.",
        ),
        Database(
            "challenge-2017-more",
            "1.0.0",
            "PhysioNet/CinC Challenge 2017, up to A06000",
            "6000 hand-held records, the 2128 above among them",
            118,
            STRIPS,
            None,
            CHALLENGE_2017,
            part_of="challenge-2017",
        ),
        Database(
            "vfdb",
            "1.0.0",
            "MIT-BIH Malignant Ventricular Ectopy Database",
            "22 records of 35 minutes, 2 leads, 250 Hz; rhythms only",
            35,
            r"\d{3}\.(hea|dat|atr)",
            "atr",
            "Greenwald SD. The development and analysis of a ventricular fibrillation detector. "
            "MS thesis, Massachusetts Institute of Technology, 1986.",
        ),
        Database(
            "cudb",
            "1.0.0",
            "Creighton University Ventricular Tachyarrhythmia Database",
            "the 18 odd-numbered records, 8.5 minutes, 1 lead, 250 Hz; fibrillation is marked",
            3,
            r"cu\d[13579]\.(hea|dat|atr)",
            "atr",
            "Nolle FM, Badura FK, Catlett JM, Bowser RW, Sketch MH. CREI-GARD, a new concept in "
            "computerized arrhythmia monitoring systems. Computers in Cardiology 13:515-518, 1986.",
        ),
        Database(
            "svdb",
            "1.0.0",
            "MIT-BIH Supraventricular Arrhythmia Database",
            "56 of its 78 half-hours, 2 leads, 128 Hz; beats",
            39,
            r"8\d\d\.(hea|dat|atr)",
            "atr",
            "Greenwald SD. Improved detection and classification of arrhythmias in noise-corrupted "
            "electrocardiograms using contextual information. PhD thesis, Harvard-MIT Division of "
            "Health Sciences and Technology, 1990.",
        ),
        Database(
            "ltafdb",
            "1.0.0",
            "Long Term AF Database",
            "84 day-long records; beats and rhythms only",
            19,
            r"\d{2,3}\.(hea|atr)",
            "atr",
            "Petrutiu S, Sahakian AV, Swiryn S. Abrupt changes in fibrillatory wave "
            "characteristics at the termination of paroxysmal atrial fibrillation in humans. "
            "Europace 9:466-470, 2007.",
        ),
        Database(
            "challenge-2015",
            "1.0.0",
            "PhysioNet/CinC Challenge 2015",
            "47 of its 750 alarms in intensive care; 2 leads, and pulse, pressure or breathing",
            27,
            r"training/[abfv]\d{3}[ls]\.(hea|mat)",
            None,
            "Clifford GD, Silva I, Moody B, et al. The PhysioNet/Computing in Cardiology Challenge "
            "2015: reducing false arrhythmia alarms in the ICU. Computing in Cardiology "
            "42:273-276, 2015.",
        ),
        Database(
            "ecg-arrhythmia",
            "1.0.0",
            "Chapman-Shaoxing 12-lead ECG Database",
            "its first 500 ten-second records, 12 leads, 500 Hz; diagnoses of whole records",
            60,
            r"WFDBRecords/01/01[0-4]/JS\d{5}\.(hea|mat)",
            None,
            "Zheng J, Zhang J, Danioko S, Yao H, Guo H, Rakovski C. A 12-lead electrocardiogram "
            "database for arrhythmia research covering more than 10,000 patients. "
            "Scientific Data 7:48, 2020.",
            "Creative Commons Attribution 4.0",
        ),
    ]
}


def database(slug: str) -> Database:
    if slug not in DATABASES:
        raise InputError(f"no database is called {slug!r}; choose from {', '.join(DATABASES)}")
    return DATABASES[slug]
