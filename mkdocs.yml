site_name: rhotau
site_description: Verified benchmarks and performance profiles for optimization algorithms
site_dir: build/site
use_directory_urls: false
strict: true
hooks: [docs/hooks/reference.py]
exclude_docs: hooks/
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]
  palette:
    - { media: "(prefers-color-scheme: light)", scheme: default }
    - { media: "(prefers-color-scheme: dark)", scheme: slate }
markdown_extensions:
  - tables
  - pymdownx.superfences
  - toc:
      permalink: true
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }
nav:
  - index.md
  - Tutorials: [tutorial-profile.md, tutorial-solver.md, tutorial-gate.md]
  - Results and papers: [profiles.md, tables.md, logs.md, paper.md, report-page.md, portfolios.md, gallery.md]
  - Benchmarks: [running.md, extending.md, outside-programs.md, growing.md, environments.md, clusters.md, archive.md]
  - Problem types: [programs.md, conic.md, integer.md, nonlinear.md]
  - Regression gates: [gating.md, history.md]
  - Built-in methods: [solving.md, knapsack.md, feasibility.md, consensus.md, contingency.md]
  - Reference:
      - checks.md
      - measuring.md
      - solvers.md
      - formats.md
      - data.md
      - reference.md
      - commands.md
      - api.md
      - performance.md
      - findings.md
      - architecture.md
