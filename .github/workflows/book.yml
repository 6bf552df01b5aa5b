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
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: constraints.txt
      - run: make setup
      # A key can be saved only once, so each run has its own, and starts from the newest.
      - uses: actions/cache/restore@v6
        with:
          path: ${{ env.ECGNB_DATA }}
          key: physionet-${{ github.run_id }}-${{ github.run_attempt }}
          restore-keys: physionet-
      - run: touch "$RUNNER_TEMP/before"
      - run: .venv/bin/ecgnb data fetch
        timeout-minutes: 45
      # Even a download that failed half way is kept, so that the next run carries on from it.
      - id: arrived
        if: ${{ !cancelled() }}
        run: echo "file=$(find "$ECGNB_DATA" -type f -newer "$RUNNER_TEMP/before" -print -quit)" >> "$GITHUB_OUTPUT"
      - if: ${{ !cancelled() && steps.arrived.outputs.file != '' }}
        uses: actions/cache/save@v6
        with:
          path: ${{ env.ECGNB_DATA }}
          key: physionet-${{ github.run_id }}-${{ github.run_attempt }}
      - run: make lint
      - run: make test
      - run: make book ARGS="--repository $GITHUB_SERVER_URL/$GITHUB_REPOSITORY"
      - uses: actions/upload-pages-artifact@v5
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
        uses: actions/deploy-pages@v5
