# `make docs` builds this site. It fetches nothing from the network.
site_name: Covey
site_dir: build/site
use_directory_urls: false
hooks: [docs/generate/hooks.py]
exclude_docs: /generate/
not_in_nav: /source/
extra_css: [site.css]
extra:
  generator: false

# The hooks replace each pattern by the pages that match it.
nav:
  - Home: README.md
  - Guide: [guide/*.md]
  - Reference:
      - Writing a robot:
          - reference/actors.md
          - reference/scenarios.md
          - reference/testing.md
          - reference/deployments.md
          - reference/drawing.md
      - Running it:
          - reference/commands.md
          - reference/dashboard.md
          - reference/logs.md
          - reference/log-tools.md
          - reference/faults.md
          - reference/safety.md
          - reference/machines.md
          - reference/ros.md
      - The toolbox:
          - reference/toolbox.md
          - reference/navigation.md
          - reference/worlds.md
          - reference/frames.md
          - reference/localization.md
          - reference/slam.md
          - reference/filters.md
          - reference/planning.md
          - reference/tethering.md
          - reference/soccer.md
          - reference/humanoid.md
          - reference/kinematics.md
          - reference/vision.md
          - reference/road-lines.md
          - reference/devices.md
      - Inside Covey:
          - reference/architecture.md
          - reference/performance.md
  - Python API: [reference/api/README.md, reference/api/*.md]
  - Missions: [missions/README.md, missions/*/README.md]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features:
    - content.code.copy
    - navigation.footer
    - navigation.indexes
    - navigation.prune
    - navigation.sections
    - navigation.tabs
  icon:
    logo: material/bird
  palette:
    - { media: "(prefers-color-scheme: light)", scheme: default, primary: teal }
    - { media: "(prefers-color-scheme: dark)", scheme: slate, primary: teal }

markdown_extensions:
  - attr_list
  - md_in_html
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      # The same anchors as a git host gives.
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: null
            members: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_if_no_docstring: true
            show_symbol_type_heading: true
            overloads_only: true
            separate_signature: true
            show_signature_annotations: true
            signature_crossrefs: true
            line_length: 90
