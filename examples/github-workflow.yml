# Copy to .github/workflows/bench.yml. It fails a pull request that makes your algorithm wrong or slower.
name: bench
on: pull_request
permissions:
  contents: read
jobs:
  check:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # The old revision must be in the clone.
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - name: Install
        run: pip install -r requirements.txt # List rhotau there by its git URL, at a fixed commit.
      - uses: actions/cache@v4
        with:
          path: ~/.cache/rhotau
          key: rhotau-${{ runner.os }}-${{ hashFiles('requirements.txt') }}
      - name: Check
        env:
          BASE: ${{ github.event.pull_request.base.sha }}
        run: bench check --against "$BASE" --suite knapsack --plugin my_solver.py --out bench-check
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: bench-check
          path: bench-check
