site_name: stc_toolkit
strict: true
hooks: [docs/hooks.py]
exclude_docs: "*.py"
validation:
  omitted_files: warn
  anchors: warn
theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]
markdown_extensions:
  - pymdownx.superfences
  - toc: { permalink: true }
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            extensions: [docs/examples.py]
            docstring_style: numpy
            docstring_options: { warnings: false }
            inherited_members: true
            filters: ["!^_"]
            separate_signature: true
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - How-to guides:
      - reading.md
      - people.md
      - choosing.md
      - known.md
      - draws.md
      - findings.md
      - explorer.md
      - figures.md
      - writing.md
      - time.md
      - layers.md
      - cliques.md
      - missing-ties.md
      - types.md
      - scale.md
      - other-solvers.md
  - Explanation:
      - meaning.md
      - method.md
      - kernels.md
      - benchmarks.md
  - Reference:
      - api.md
      - reference.md
      - commands.md
      - formats.md
      - glossary.md
      - CHANGELOG.md
      - CONTRIBUTING.md
