name: book

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  verify:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    env:
      ECGNB_DATA: ${{ github.workspace }}/_build/physionet
      ECGNB_REQUIRE_DATA: "1"
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: constraints.txt
      - run: make setup
      - id: data
        uses: actions/cache/restore@v4
        with:
          path: ${{ env.ECGNB_DATA }}
          key: physionet-${{ hashFiles('ecgnb/datasets/registry.py') }}
          restore-keys: physionet-
      - run: .venv/bin/ecgnb data fetch
      # Saved before the tests, so that a failing test does not cost another download.
      - if: steps.data.outputs.cache-hit != 'true'
        uses: actions/cache/save@v4
        with:
          path: ${{ env.ECGNB_DATA }}
          key: ${{ steps.data.outputs.cache-primary-key }}
      - run: make lint
      - run: make test
      - run: make book
      - uses: actions/upload-pages-artifact@v3
        with:
          path: _build/html

  publish:
    if: github.event_name == 'push'
    needs: verify
    runs-on: ubuntu-latest
    concurrency: pages
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v4
