format: jb-book
root: book/welcome
parts:
  - caption: I. Foundations
    chapters:
      - file: notebooks/01_signal
      - file: notebooks/01a_beats_by_hand
      - file: notebooks/01b_scoring
      - file: notebooks/01c_neural_network
  - caption: II. Records and beats
    chapters:
      - file: notebooks/02_validator
      - file: notebooks/03_rpeak_network
      - file: notebooks/04_detector
  - caption: III. Noise
    chapters:
      - file: notebooks/05_quality_cnn
      - file: notebooks/06_monitor
      - file: notebooks/07_distortion
      - file: notebooks/08_emd
  - caption: IV. The shapes of beats
    chapters:
      - file: notebooks/09_delineation
      - file: notebooks/10_clusters
      - file: notebooks/11_beat_classes
  - caption: V. Rhythm
    chapters:
      - file: notebooks/12_hrv
      - file: notebooks/13_arrhythmia
      - file: notebooks/17_arrhythmia_or_artefact
  - caption: VI. Putting it together
    chapters:
      - file: notebooks/14_does_quality_matter
      - file: notebooks/15_your_own_ecg
      - file: notebooks/16_speed
  - caption: Findings
    chapters:
      - file: notebooks/99_scoreboard
      - file: book/errata
  - caption: Learning and teaching
    chapters:
      - file: book/glossary
      - file: book/teachers
  - caption: Manual
    chapters:
      - file: book/reproducing
      - file: book/commands
      - file: book/formats
      - file: book/data
      - file: book/models
      - file: book/api
      - file: book/architecture
      - file: book/bibliography
