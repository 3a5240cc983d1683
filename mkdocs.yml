site_name: perishlab
strict: true
hooks: [docs/hooks.py]
exclude_docs: |
  *.py
  __pycache__/
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

# The site opens from a folder, with no server and no network. Search would need one or the other.
use_directory_urls: false
theme:
  name: material
  font: false
  features: [navigation.sections, navigation.footer]
extra_css: [style.css]

markdown_extensions:
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: google
            docstring_options: { returns_multiple_items: false, returns_named_value: false }
            docstring_section_style: list
            preload_modules: [scenario, analytic, sim, experiments]
            heading_level: 3
            line_length: 80
            members_order: source
            separate_signature: true
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            signature_crossrefs: true

nav:
  - Start here: index.md
  - Tutorials:
      - tutorials/equations.md
      - tutorials/optimal.md
      - tutorials/shop.md
  - How to:
      - Write a model: how-to/write-a-model.md
      - Judge a claim: how-to/judge-a-claim.md
      - Check a formula: how-to/check-a-formula.md
      - Reproduce the papers: how-to/reproduce.md
      - Sweep a grid: how-to/sweep.md
      - Find what matters: how-to/sensitivity.md
      - Stress a policy: how-to/stress.md
      - Plan daily orders: how-to/plan.md
      - Fit sales: how-to/fit.md
      - Tune a policy: how-to/tune.md
      - Solve a shop that carries stock: how-to/carried-stock.md
      - Replay sales: how-to/replay.md
      - Use your own laws and policies: how-to/extend.md
  - Reference:
      - reference/commands.md
      - reference/model-file.md
      - reference/scenario-file.md
      - reference/results.md
      - reference/studies.md
      - reference/sales-files.md
      - reference/perturbations.md
      - reference/python.md
  - Background:
      - background/model.md
      - background/papers.md
      - background/solvers.md
      - background/forward-equations.md
      - background/carried-stock.md
      - background/simulation.md
      - background/validation.md
      - background/reproduction.md
      - background/tuning.md
      - background/robustness.md
      - background/sales.md
      - background/forecast.md
  - Measurements:
      - background/discrepancies.md
      - background/validator-measured.md
      - background/benchmarks.md
  - Contributing:
      - background/architecture.md
      - how-to/write-docs.md
