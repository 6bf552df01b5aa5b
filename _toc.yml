format: jb-book
root: book/welcome
parts:
  - caption: Chapters
    numbered: 1
    chapters:
      - file: notebooks/01_signal
      - file: notebooks/02_validator
  - caption: Findings
    chapters:
      - file: notebooks/99_scoreboard
  - caption: Manual
    chapters:
      - file: book/reproducing
      - file: book/commands
      - file: book/data
      - file: book/api
      - file: book/architecture
      - file: book/bibliography
