site_name: otss-graphdb
site_description: Balance two opinions in a social network, or make one of them win, with the fewest extra seeds.
site_dir: build/site
use_directory_urls: false  # so that the site opens from a folder too
hooks: [scripts/reference.py]

theme:
  name: material
  font: false  # the site loads nothing from other hosts
  palette: {primary: teal, accent: teal}
  features: [navigation.tabs, navigation.footer, content.code.copy, toc.follow]
extra_css: [style.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}

validation: {omitted_files: warn, absolute_links: warn, unrecognized_links: warn, anchors: warn}

nav:
  - Home: index.md
  - Guide:
      - guide/tutorial.md
      - guide/retweets-tutorial.md
      - guide/campaign-tutorial.md
      - guide/model.md
      - guide/goals.md
      - guide/files.md
      - guide/camps.md
      - guide/from-data.md
      - guide/solving.md
      - guide/budgets.md
      - guide/uncertainty.md
      - guide/cascades.md
      - guide/results.md
      - guide/dashboard.md
      - guide/changes.md
      - guide/python.md
      - guide/database.md
      - guide/in-place.md
      - guide/cluster.md
      - guide/structure.md
      - guide/paper.md
  - Reference:
      - reference/commands.md
      - reference/python.md
      - reference/output.md
      - reference/formats.md
      - reference/schema.md
      - reference/queries.md
      - reference/benchmarks.md
  - Internals:
      - internals/architecture.md
      - internals/glossary.md
      - internals/search.md
      - internals/bounds.md
      - internals/budgets.md
      - internals/reach.md
      - internals/paper.md
      - internals/structure.md
      - internals/writes.md
      - internals/adding-a-variant.md
      - internals/references.md
