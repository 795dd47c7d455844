name: Tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  readme:
    name: The README's commands
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        python: ["3.11", "3.13"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 40
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - name: Install and serve the dashboard
        env:
          STREAMLIT_SERVER_HEADLESS: "true"
          MOUTHMAP_WARM: "0"
        run: |
          python run.py --version
          python run.py --port 8599 &
          curl --fail --retry 30 --retry-delay 2 --retry-connrefused http://127.0.0.1:8599/_stcore/health
          kill $!
      - run: python run.py test

  everything:
    name: Lint, types and the long tests
    runs-on: ubuntu-latest
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: .ci/run
