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
            merge_init_into_class: true
            separate_signature: true
            line_length: 80
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            show_root_heading: true
            show_source: false

nav:
  - getting-started.md
  - How to:
      - own-problem.md
      - how-to/simulators.md
      - how-to/keep-evaluations.md
      - settings.md
      - running.md
      - batching.md
      - analysis.md
      - comparing.md
      - gradients.md
      - tours.md
      - jax.md
      - extending.md
  - Reference:
      - reference/index.md
      - problems.md
      - command-line.md
      - files.md
      - architecture.md
  - Measured results:
      - results/quality.md
      - results/speed.md
      - results/paper.md
