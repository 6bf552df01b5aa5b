# conda env create && conda activate ecgnb
# The dependencies are listed once, in pyproject.toml; constraints.txt pins their versions.
name: ecgnb
channels: [conda-forge]
dependencies:
  - python=3.11
  - pip
  - pip:
      - --constraint constraints.txt
      - --editable .[book,dev,formats]
