site_name: beamfront
site_description: Antenna array synthesis
use_directory_urls: false

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections, navigation.footer]

nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - Cookbook: cookbook.md
  - Topics:
      - Tables: tables.md
      - Pattern files: pattern-files.md
      - Real elements: elements.md
      - Hardware: hardware.md
      - Scan and band: conditions.md
      - Shaped beams: shaped.md
      - Large arrays: large.md
      - Radar layouts: radar.md
      - Subarrays: subarrays.md
      - Focusing nearby: near-field.md
      - Fed surfaces: feeds.md
      - Designing for yield: yield.md
      - Views: views.md
      - Plots and the report: plots.md
  - Reference:
      - Specs: spec.md
      - Commands: commands.md
      - Using Python: api.md
      - API reference: reference.md
      - Limits: limits.md
      - Building: building.md
  - Background:
      - Methods: methods.md
      - Convex synthesis: convex.md
      - Architecture: architecture.md
      - Papers: papers.md
      - Performance: performance.md

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

hooks: [tools/site_hooks.py]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            merge_init_into_class: true
            separate_signature: true
            show_signature_annotations: true
            members_order: source
            filters: ["!^_", "^__call__$"]
