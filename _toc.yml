format: jb-book
root: book/welcome
parts:
  - caption: Chapters
    numbered: 1
    chapters:
      - file: notebooks/01_signal
      - file: notebooks/02_validator
      - file: notebooks/03_rpeak_network
      - file: notebooks/04_detector
      - file: notebooks/05_quality_cnn
      - file: notebooks/06_monitor
      - file: notebooks/07_distortion
      - file: notebooks/08_emd
      - file: notebooks/09_delineation
      - file: notebooks/10_clusters
      - file: notebooks/11_beat_classes
      - file: notebooks/12_hrv
      - file: notebooks/13_arrhythmia
      - file: notebooks/14_does_quality_matter
      - file: notebooks/15_your_own_ecg
      - file: notebooks/16_speed
      - file: notebooks/17_arrhythmia_or_artefact
  - caption: Findings
    chapters:
      - file: notebooks/99_scoreboard
      - file: book/errata
  - caption: Manual
    chapters:
      - file: book/teachers
      - file: book/reproducing
      - file: book/commands
      - file: book/formats
      - file: book/data
      - file: book/models
      - file: book/api
      - file: book/glossary
      - file: book/architecture
      - file: book/bibliography
