site_name: firerel-fast
site_dir: build/site
use_directory_urls: false # So that the pages open from a folder.
strict: true
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy]

markdown_extensions:
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            allow_inspection: false # The sources are enough, so nothing is compiled.
            filters: public
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_if_no_docstring: true
            show_root_heading: true
            show_source: false

nav:
  - Start here:
      - Overview: index.md
      - Tutorial: tutorial.md
      - From other tools: other-tools.md
  - How-to guides:
      - Solve a model: solving.md
      - Solve event trees: event-trees.md
      - Plan maintenance: maintenance.md
      - Find cut sets and importance: cut-sets.md
      - Ask what if: studies.md
      - Write reports and drawings: reports.md
      - Fit a law: fit.md
      - Compare groups, modes and stress: groups-and-stress.md
      - Analyse repaired units: recurrent.md
      - Model a test's scatter: modelling.md
      - Find residual life: residual.md
      - Find a fleet's readiness: fleet.md
      - Embed and export: embedding.md
      - Work with states: state-event-models.md
  - Explanations:
      - dynamic-gates.md
      - maintenance-rules.md
      - method.md
      - large-trees.md
      - plants.md
      - stiff-models.md
      - simulation.md
      - reference-solver.md
      - architecture.md
  - Reference:
      - model-format.md
      - file-formats.md
      - laws.md
      - tables.md
      - api.md
      - python.md
      - limits.md
      - benchmarks.md
      - glossary.md
