# `mkdocs build --strict` makes the manual in build/site. It loads nothing from the network.
site_name: speedpy
site_dir: build/site
use_directory_urls: false # so that it opens from the disk too

nav:
  - Start here:
      - Overview: index.md
      - Installing: installing.md
      - Tutorial: tutorial.md
      - Coming from SimPy: simpy.md
      - How Time Warp works: time-warp.md
  - Writing models:
      - Objects and events: modelling.md
      - Processes: processes.md
      - Resources and stations: resources.md
      - State: state.md
      - Time, units and dates: time.md
      - Statistics: statistics.md
      - Random numbers: random.md
      - Fitting distributions: fitting.md
      - Large models: large-models.md
  - Running studies:
      - Running a model: running.md
      - Experiments: experiments.md
      - Reports and notebooks: reports.md
      - Notices: notices.md
      - Checkpoints: checkpoints.md
      - Driving a run: driving.md
      - Watching a run: watching.md
  - Going parallel:
      - Checking a model: checking.md
      - Protocols and placement: protocols.md
      - Clusters: clusters.md
      - Performance: performance.md
  - Bundled models:
      - Space Shuttle: shuttle.md
      - World air traffic: airspace.md
      - Queueing network and PHOLD: queueing.md
  - Reference:
      - The RB types: rb-types.md
      - Classic generators: classic-generators.md
      - Results format: results-format.md
      - Checkpoint format: format.md
      - Upgrading: upgrading.md
  - Working on speedpy:
      - Contributing: contributing.md
      - Architecture: architecture.md
  - API reference: # scripts/site/api.py adds a page for each subject
      - All names: api.md

not_in_nav: /source/

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: readthedocs
  highlightjs: false # it would come from the network; Pygments colours the code instead
  navigation_depth: 2
extra_css: [site.css, code.css]

hooks:
  - scripts/site/api.py
  - scripts/site/pages.py

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: "#"
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } } # as GitHub

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            allow_inspection: false # read the source, not the compiled modules beside it
            docstring_options: { warn_missing_types: false }
            docstring_section_style: list
            extensions: [scripts/site/shown.py]
            filters: ["!^_"]
            group_by_category: false
            line_length: 10000 # the browser wraps a long signature
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
