name: test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # Some tests run the earlier releases.
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: constraints.txt
      - name: Install the solvers that are programs
        run: |
          sudo apt-get update -qq
          sudo apt-get install -y -qq --no-install-recommends coinor-clp coinor-cbc coinor-csdp glpk-utils
      - run: make lint site
      # The tests that need public data are skipped, since RHOTAU_DATA is not set.
      - run: make test ARGS="-m 'not slow'"
