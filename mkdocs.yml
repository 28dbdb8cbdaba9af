site_name: jmoead
site_dir: out/site
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
exclude_docs: |
  hooks/*.py
  __pycache__/
not_in_nav: source/
hooks: [docs/hooks/api.py, docs/hooks/sources.py, docs/hooks/offline.py]

theme:
  name: material
  font: false  # The theme's fonts come from the internet.
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]
extra_css: [hooks/api.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}

plugins:
  - search:
      separator: '[\s\-.,()=]+'
  - offline
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_section_style: list
            # One entry may describe several arguments, and their types are left to the source.
            docstring_options: {warn_unknown_params: false, warn_missing_types: false}
            separate_signature: true
            line_length: 80
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            show_root_heading: true
            show_source: false

nav:
  - Contents: index.md
  - tutorial.md
  - how-it-works.md
  - from-pymoo-or-optuna.md
  - upgrading.md
  - How to:
      - how-to/define-a-problem.md
      - how-to/describe-variables.md
      - how-to/simulators.md
      - how-to/keep-evaluations.md
      - how-to/small-budgets.md
      - how-to/noise.md
      - how-to/use-gradients.md
      - how-to/solve-tours.md
      - how-to/choose-settings.md
      - how-to/control-a-run.md
      - how-to/save-and-resume.md
      - how-to/plot-and-choose.md
      - how-to/compare-algorithms.md
      - how-to/use-the-command-line.md
      - how-to/use-gpus-and-clusters.md
      - how-to/write-an-algorithm.md
      - how-to/write-a-jax-loop.md
  - Reference:
      - reference/index.md
      - reference/algorithms.md
      - reference/parts.md
      - reference/problems.md
      - reference/indicators.md
      - reference/command-line.md
      - reference/file-formats.md
      - reference/compilation.md
      - architecture.md
  - Measured results:
      - results/quality.md
      - results/hard-problems.md
      - results/speed.md
      - results/paper.md
      - results/large-problems.md
      - results/small-budgets.md
      - results/noise.md
      - results/workers.md
      - results/checks.md
